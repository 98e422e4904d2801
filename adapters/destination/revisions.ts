import type { TableSpec } from '../../model/tables.js';

/**
 * The condition, in every warehouse's SQL, under which the row `newer` replaces the row `held`.
 * A column that is not required is null in rows from a release that lacked it, and then matches anything.
 */
export const replacesHeld = ({ identity = [], columns }: TableSpec): string =>
  [
    ...identity.map((name) =>
      columns[name]?.required
        ? `newer.${name} = held.${name}`
        : `(held.${name} IS NULL OR newer.${name} = held.${name})`,
    ),
    'newer.revision > 0',
    'newer.revision > COALESCE(held.revision, 0)',
  ].join(' AND ');
