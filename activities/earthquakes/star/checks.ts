import { sql } from '../../../adapters/sql/statements.js';
import { counted } from '../../../model/earthquakes/report.js';
import { FACT, IMPUTED, type Imputed, type Medians, STAR } from '../../../model/earthquakes/star.js';
import { byKey, type TableSpec } from '../../../model/tables.js';
import type { Models } from './models.js';

export interface Findings {
  faults: string[];
  /** Of the facts: how many have a value in each column that was checked, and how many were imputed. */
  values: Record<string, number>;
  filled: Record<Imputed, number>;
}

/** Reads every table whole. `events` is how many facts Postgres calls for. */
export async function checkStar(
  star: Pick<Models, 'ask'>,
  { events, medians }: { events: number; medians: Medians },
): Promise<Findings> {
  const faults: string[] = [];
  const none = (count: number, table: string, fault: string) =>
    count > 0 && faults.push(`${table} has ${counted(count, 'row')} ${fault}`);
  const one = async <Row>(query: string) => (await star.ask<Row>(query))[0] as Row;

  async function checkTable({ name: table, key = '', columns }: TableSpec) {
    const needed = Object.entries(columns).flatMap(([name, { required }]) =>
      required || (table === FACT.name && (medians[name as Imputed] ?? null) !== null) ? name : [],
    );
    const references = Object.entries(columns).flatMap(([column, { references: parent }]) =>
      parent ? { column, parent } : [],
    );
    const names = [...new Set([...needed, ...references.map(({ column }) => column)])];
    const values = await one<Record<string, number>>(
      sql('earthquakes/audit/values', { table, columns: names.map((name) => `'${name}'`).join(', ') }),
    ).then((counts) => byKey(Object.keys(counts), (name) => Number(counts[name])));
    for (const name of needed) none((values.rows ?? 0) - (values[name] ?? 0), table, `with an empty ${name}`);

    const count = async (query: string) => (await one<{ rows: number }>(query)).rows;
    none(
      await count(sql('earthquakes/audit/repeated-keys', { table, key })),
      table,
      `with a repeated ${key}`,
    );
    for (const { column, parent } of references) {
      const orphans = await count(sql('earthquakes/audit/orphans', { table, column, parent }));
      none(orphans, table, `whose ${column} is not in ${parent}`);
    }
    return values;
  }

  const values = await checkTable(FACT);
  for (const table of STAR.tables) if (table !== FACT) await checkTable(table);
  if (values.rows !== events)
    faults.push(
      `${FACT.name} has ${counted(values.rows ?? 0, 'row')}, and Postgres ${counted(events, 'live event')}`,
    );

  const filled = byKey(IMPUTED, () => 0);
  for (const column of IMPUTED) {
    const found = await one<{ filled: number; outdated: number }>(
      sql('earthquakes/audit/imputed', { column }),
    );
    filled[column] = found.filled;
    none(found.outdated, FACT.name, `whose imputed ${column} is not the median`);
  }
  return { faults, values, filled };
}
