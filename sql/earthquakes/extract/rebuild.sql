-- Writes anew the row of each contested event, from its ranked versions.

-- A deletion that has lost must not lend its status to a winner whose file has no such column.
UPDATE ranked SET status = NULL WHERE rank > 1 AND status = 'deleted';

{{take_out}};

INSERT INTO earthquake (earthquake_id, content_hash, columns, withdrawn, catalogue, event_id, source, {{chosen}})
SELECT
  own_id,
  -- It changes with the row, so that the row's part is built again. Where one version is the whole row, it tells which.
  CASE
    WHEN (columns, source, extra) IS NOT DISTINCT FROM (best_columns, best_source, best_extra) THEN best_hash
    ELSE hash_record_extended(ROW(own_id, source, {{chosen}}), 0)
  END,
  columns, withdrawn, catalogue, event_id, source, {{chosen}}
FROM (
  SELECT
    own_id,
    min(content_hash # earthquake_id # own_id) FILTER (WHERE rank = 1) AS best_hash,
    min(columns) FILTER (WHERE rank = 1) AS best_columns,
    min(source) FILTER (WHERE rank = 1) AS best_source,
    min(extra) FILTER (WHERE rank = 1) AS best_extra,
    bit_or(columns) AS columns,
    bool_and(withdrawn) AS withdrawn,
    -- Matched rows go by the id from which their key was made.
    coalesce(min(catalogue) FILTER (WHERE earthquake_id = own_id), min(catalogue)) AS catalogue,
    coalesce(min(event_id) FILTER (WHERE earthquake_id = own_id), min(event_id)) AS event_id,
    -- One file that knows the agency is enough.
    CASE WHEN count(source) = count(*) THEN max(source COLLATE "C") END COLLATE "default" AS source,
    -- Each column comes from the best version whose file had that column.
    {{choices}},
    -- So does each extra column. Where the best version has them all, its text stays, as hashes depend on that.
    CASE
      WHEN jsonb_merge(extra::jsonb ORDER BY rank DESC) = jsonb_merge(extra::jsonb) FILTER (WHERE rank = 1)
        THEN min(extra) FILTER (WHERE rank = 1)
      ELSE jsonb_merge(extra::jsonb ORDER BY rank DESC)::text
    END AS extra
  FROM ranked
  GROUP BY own_id
) AS event
