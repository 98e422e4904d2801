// Compares a row `newer` with a row `held`, in every warehouse's SQL.
import type { TableSpec } from '../../model/tables.js';
import { sql } from '../sql/statements.js';

/** A column that is not required is null in rows from a release that lacked it, and then fits anything. */
function identityOf({ identity = [], columns }: TableSpec): { same: string; fits: string } {
  const required = identity.filter((name) => columns[name]?.required);
  const others = identity.filter((name) => !required.includes(name));
  return {
    same: required.map((name) => `newer.${name} = held.${name}`).join(' AND '),
    fits:
      others.map((name) => `(held.${name} IS NULL OR newer.${name} = held.${name})`).join(' AND ') || 'TRUE',
  };
}

export function replacesHeld(table: TableSpec): string {
  const { same, fits } = identityOf(table);
  return `${same} AND ${fits} AND newer.revision > 0 AND newer.revision > COALESCE(held.revision, 0)`;
}

/** The query for the rows of `staging` that `table` lacks. */
export function lackingRows(spec: TableSpec, names: { table: string; staging: string }): string {
  const { columns, alike = [], progress } = spec;
  const selected = Object.keys(columns).filter((name) => name !== 'revision');
  const slots = { ...names, columns: selected.map((name) => `newer.${name}`).join(', ') };
  if (progress) {
    const states = { heldProgress: progress('held'), newerProgress: progress('newer') };
    return sql('warehouse/archive/lacking-revisions', { ...slots, ...states, ...identityOf(spec) });
  }
  const key = (row: string, name: string) =>
    columns[name]?.required ? `${row}.${name}` : `COALESCE(${row}.${name}, '')`;
  // BigQuery partitions by no float.
  const keys = alike.map((name) =>
    columns[name]?.type === 'float' ? `CAST(${name} AS STRING)` : key('newer', name),
  );
  const same = alike.map((name) => `${key('newer', name)} = ${key('held', name)}`).join(' AND ');
  return sql('warehouse/archive/lacking', { ...slots, keys: keys.join(', '), same });
}
