-- One row counts the earthquakes, or the other events, whose magnitude rounds half up to one tenth.
WITH matching AS (
{{matching}}
),
binned AS (
  -- Ten times a magnitude can fall just short of the half that it stands for.
  SELECT COALESCE(is_earthquake, TRUE) AS is_earthquake, FLOOR({{scale}} * 10 + 0.500001) AS tenths FROM matching
)
SELECT is_earthquake, tenths, COUNT(*) AS events FROM binned GROUP BY is_earthquake, tenths
