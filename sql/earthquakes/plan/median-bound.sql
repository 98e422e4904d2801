-- One value of median-bounds.sql.
percentile_disc(ARRAY[0.48, 0.52]) WITHIN GROUP (ORDER BY {{column}}) AS {{column}}
