-- One row is two stored events that may be one earthquake. `exported` is null where an alias says that they are.
SELECT DISTINCT a.alias_id::text AS event, a.earthquake_id::text AS successor, NULL::timestamptz AS exported
FROM earthquake_alias AS a
WHERE EXISTS (SELECT FROM earthquake WHERE earthquake_id = a.alias_id)
UNION ALL
SELECT r.earthquake_id::text, r.successor_id::text, max(later.last_updated)
FROM reidentification AS r JOIN source_file AS later ON later.id = r.later_file
WHERE $1
GROUP BY r.earthquake_id, r.successor_id
