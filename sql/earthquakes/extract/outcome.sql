-- One row counts what the run has done to the contested events. It names two ids that share a key, if any do.
WITH version AS (
  SELECT own_id, earthquake_id, rank, given, {{empty}} OR arrived.earthquake_id IS NOT NULL AS fresh
  FROM ranked LEFT JOIN arrived USING (earthquake_id, content_hash)
),
earlier AS (
  SELECT earthquake_id AS own_id, former.withdrawn, fingerprint FROM former
  WHERE NOT {{empty}} AND NOT EXISTS (
    SELECT FROM arrived WHERE (earthquake_id, content_hash) = (former.earthquake_id, former.content_hash)
  )
),
event AS (
  SELECT
    own_id,
    count(*) FILTER (WHERE fresh) AS arrivals,
    bool_and(fresh) AS all_fresh,
    bool_and(earthquake_id IN (SELECT earthquake_id FROM rekeyed_version)) AS shares_id,
    bool_or(rank = 1 AND fresh) AS improved,
    bool_or(rank = 1 AND given) AS given
  FROM version
  GROUP BY own_id
),
judged AS (
  SELECT
    event.*,
    -- An earlier namesake takes over the key of a stored event.
    all_fresh AND (earlier.own_id IS NULL OR shares_id) AS new,
    NOT improved AND NOT now.withdrawn
      AND (earlier.withdrawn OR fingerprint <> hash_record_extended(ROW({{values}}), 0)) AS went_back
  FROM event LEFT JOIN earlier USING (own_id) JOIN earthquake AS now ON now.earthquake_id = own_id
)
SELECT
  coalesce(sum(arrivals), 0)::int AS arrivals,
  count(*) FILTER (WHERE new)::int AS new,
  count(*) FILTER (WHERE improved AND arrivals > new::int)::int AS improved,
  count(*) FILTER (WHERE went_back AND given)::int AS restored,
  count(*) FILTER (WHERE went_back AND NOT given)::int AS reverted,
  greatest((SELECT count(*) FROM earlier) - count(*) FILTER (WHERE NOT new), 0)::int AS removed,
  (
    SELECT min(catalogue || ':' || event_id) || ' and ' || max(catalogue || ':' || event_id)
    FROM ranked
    GROUP BY earthquake_id
    -- An export gives an unnamed source's rows their keys, but not the catalogue that those were made from.
    HAVING count(DISTINCT event_id) > 1 OR count(DISTINCT catalogue) FILTER (WHERE catalogue IS DISTINCT FROM source) > 1
    LIMIT 1
  ) AS collision
FROM judged
