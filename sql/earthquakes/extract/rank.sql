-- Ranks the versions of each contested event, as docs/earthquakes/revisions.md tells.
CREATE TEMP TABLE ranked ON COMMIT DROP AS
WITH load AS (
  SELECT history.*, file.id AS file_id
  FROM (
    SELECT
      path, digest,
      -- The order of loading. A copy under a new name takes no turn, so it changes no value.
      CASE WHEN id = min(id) OVER (PARTITION BY path) AND id > min(id) OVER (PARTITION BY digest) THEN 0 ELSE id END AS turn,
      -- The load at which its path ceased to have the content.
      CASE WHEN gone THEN 0 ELSE lead(id, 1, 2147483647) OVER (PARTITION BY path ORDER BY id) END AS held_until
    FROM file_load
  ) AS history
  JOIN source_file AS file USING (digest)
),
version AS (
  SELECT earthquake_version.*, coalesce(own_id, earthquake_id) AS own_id
  FROM earthquake_version JOIN contested USING (earthquake_id) LEFT JOIN rekeyed_version USING (earthquake_id, content_hash)
),
dropped AS (
  SELECT own_id, path, max(load_id) AS dropped_by
  FROM withdrawal JOIN version USING (earthquake_id, content_hash) JOIN file_load ON id = load_id
  GROUP BY own_id, path
),
held AS (
  -- One row is a version in a load. `last_turn` is when its path last dropped the event, or gave a version that is no older.
  SELECT
    earthquake_id, content_hash, file_id, row_order, turn,
    greatest(dropped_by, max(turn) OVER (PARTITION BY own_id, path ORDER BY updated DESC NULLS LAST)) AS last_turn,
    coalesce(max(dropped_by) OVER (PARTITION BY own_id) >= max(held_until) OVER (PARTITION BY own_id), false) AS withdrawn
  FROM listed JOIN version USING (earthquake_id, content_hash) JOIN load USING (file_id) LEFT JOIN dropped USING (own_id, path)
),
standing AS (
  -- Of the files that have a version, the one that does most for it.
  SELECT DISTINCT ON (earthquake_id, content_hash)
    earthquake_id, content_hash, max(last_turn) > max(turn) AS replaced, max(turn) AS turn, max(row_order) AS row_order,
    bool_and(withdrawn) AS withdrawn,
    bool_or(file_id = ANY ('{{{given}}}')) OVER (PARTITION BY earthquake_id, content_hash) AS given
  FROM held
  GROUP BY earthquake_id, content_hash, file_id
  ORDER BY earthquake_id, content_hash, replaced, turn DESC
)
SELECT version.*, withdrawn, given, merit, row_number() OVER (PARTITION BY own_id ORDER BY merit DESC) AS rank
FROM version JOIN standing USING (earthquake_id, content_hash), LATERAL (
  -- The greater wins, and the first that differs decides. transforms/earthquakes/explanation.ts has words for each.
  SELECT ARRAY[
    -- A deletion has few values, and would lose every tie. One with no date is taken as the last word.
    coalesce(date_part('epoch', updated), CASE WHEN status = 'deleted' AND NOT replaced THEN float8 'infinity' ELSE '-infinity' END),
    CASE WHEN replaced THEN turn ELSE float8 'infinity' END,
    (status IS NOT DISTINCT FROM 'deleted')::int,
    num_nonnulls({{optional}}),
    -- Spreadsheets drop the fraction of a second, or the seconds too.
    (time <> date_trunc('second', time))::int + (time <> date_trunc('minute', time))::int,
    turn,
    row_order
  ]::float8[] AS merit
) AS judged
WHERE NOT EXISTS (SELECT FROM stale WHERE (stale.earthquake_id, stale.content_hash) = (version.earthquake_id, version.content_hash));
ANALYZE ranked (own_id, earthquake_id)
