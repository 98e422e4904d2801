-- Merging asks in every run how coarse the stored times are. Most catalogues have no row in this index.
CREATE INDEX earthquake_by_precision ON earthquake (time_precision) WHERE time_precision IN ('day', 'month', 'year');
