-- Three values of medians.sql, for one column.
count({{column}}) AS {{column}}_total,
count(*) FILTER (WHERE {{column}} < {{low}}) AS {{column}}_below,
array_agg({{column}}::float8) FILTER (WHERE {{column}} BETWEEN {{low}} AND {{high}}) AS {{column}}_inside
