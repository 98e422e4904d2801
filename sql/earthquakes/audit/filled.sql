-- One row counts a column's empty values, and the imputed ones that are not the median. For DuckDB.
SELECT count(*) - count({{column}}), count(*) FILTER (WHERE {{column}}_imputed AND {{column}} <> '{{median}}'::DOUBLE)
FROM fact_earthquake
