-- One row is a column's median, the lower middle value of an even count, found by sorting all of it.
SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY {{column}}) AS median FROM live_earthquake
