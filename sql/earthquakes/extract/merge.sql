-- Stores the versions in `incoming` that are not yet known. An id's only version goes straight to earthquake.
-- Ids with several are contested. One row counts what arrived.
ANALYZE incoming (earthquake_id, content_hash);

CREATE TEMP TABLE arrived ON COMMIT DROP AS
SELECT DISTINCT ON (i.earthquake_id, i.content_hash)
  i.*,
  -- A matched row has no row of its own in earthquake.
  e.earthquake_id IS NOT NULL OR EXISTS (SELECT FROM rekeyed_version WHERE earthquake_id = i.earthquake_id) AS known
FROM incoming AS i
LEFT JOIN earthquake AS e USING (earthquake_id)
WHERE i.content_hash IS DISTINCT FROM e.content_hash
  AND NOT EXISTS (
    SELECT FROM earthquake_version AS v WHERE (v.earthquake_id, v.content_hash) = (i.earthquake_id, i.content_hash)
  );
ANALYZE arrived (earthquake_id, content_hash);

INSERT INTO contested
SELECT earthquake_id FROM arrived GROUP BY earthquake_id HAVING count(*) > 1 OR bool_or(known)
ON CONFLICT DO NOTHING;
ANALYZE contested;

INSERT INTO earthquake_version ({{columns}})
SELECT {{columns}} FROM earthquake AS e JOIN contested USING (earthquake_id)
WHERE NOT EXISTS (SELECT FROM earthquake_version AS v WHERE v.earthquake_id = e.earthquake_id)
UNION ALL
SELECT {{columns}} FROM arrived JOIN contested USING (earthquake_id);

INSERT INTO earthquake ({{columns}})
SELECT {{columns}} FROM arrived AS a
WHERE NOT EXISTS (SELECT FROM contested AS c WHERE c.earthquake_id = a.earthquake_id);

SELECT (SELECT count(*) FROM incoming)::int AS rows, count(*)::int AS versions FROM arrived
