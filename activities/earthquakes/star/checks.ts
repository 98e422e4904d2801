import { sql } from '../../../adapters/sql/statements.js';
import { counted } from '../../../model/earthquakes/report.js';
import { FACT, IMPUTED, type Imputed, STAR } from '../../../model/earthquakes/star.js';
import { byKey, type TableSpec } from '../../../model/tables.js';
import type { Models } from './models.js';

export interface Findings {
  faults: string[];
  /** Of the facts: how many have a value in each column that was checked, and how many were imputed. */
  values: Record<string, number>;
  filled: Record<Imputed, number>;
}

type Counts = Record<string, number>;

/** A query that gives one row of counts, and what they say is wrong: so many rows of a table, with a fault. */
interface Check {
  table: string;
  query: string;
  judge(counts: Counts): [rows: number | undefined, fault: string][];
}

/** The first check counts the table's rows and values. */
function checksOf({ name: table, key = '', columns }: TableSpec, extras: string[] = []): Check[] {
  const needed = Object.keys(columns).filter((name) => columns[name]?.required);
  const references = Object.entries(columns).flatMap(([column, { references: parent }]) =>
    parent ? { column, parent } : [],
  );
  const names = [...new Set([...needed, ...references.map(({ column }) => column), ...extras])];
  return [
    {
      table,
      query: sql('earthquakes/audit/values', { table, columns: names.map((name) => `'${name}'`).join(', ') }),
      judge: (counts) =>
        needed.map((name) => [Number(counts._rows) - Number(counts[name]), `with an empty ${name}`]),
    },
    {
      table,
      query: sql('earthquakes/audit/repeated-keys', { table, key }),
      judge: ({ rows }) => [[rows, `with a repeated ${key}`]],
    },
    ...references.map(
      ({ column, parent }): Check => ({
        table,
        query: sql('earthquakes/audit/orphans', { table, column, parent }),
        judge: ({ rows }) => [[rows, `whose ${column} is not in ${parent}`]],
      }),
    ),
  ];
}

const imputedCheck = (column: Imputed): Check => ({
  table: FACT.name,
  query: sql('earthquakes/audit/imputed', { column }),
  judge: ({ outdated, empty }) => [
    [outdated, `whose imputed ${column} is not the median`],
    [empty, `with an empty ${column}`],
  ],
});

const sequenceCheck = (): Check => ({
  table: FACT.name,
  query: sql('earthquakes/audit/sequences'),
  judge: ({ rows }) => [[rows, 'whose sequence has no mainshock']],
});

/** Reads every table whole. `events` is how many facts Postgres calls for, and the values of the `extras` are counted too. */
export async function checkStar(
  star: Pick<Models, 'askEach'>,
  events: number,
  extras: string[] = [],
): Promise<Findings> {
  const checks = [
    ...checksOf(FACT, extras),
    ...STAR.tables.flatMap((table) => (table === FACT ? [] : checksOf(table))),
    sequenceCheck(),
    ...IMPUTED.map(imputedCheck),
  ];
  const found = await star.askEach<Counts>(checks.map(({ query }) => query));
  const faults = checks.flatMap(({ table, judge }, at) =>
    judge(found[at] as Counts).flatMap(([rows, fault]) =>
      rows ? `${table} has ${counted(rows, 'row')} ${fault}` : [],
    ),
  );
  const [facts = {}] = found;
  const values = byKey(Object.keys(facts), (name) => Number(facts[name]));
  if (values._rows !== events)
    faults.push(
      `${FACT.name} has ${counted(values._rows ?? 0, 'row')}, and Postgres ${counted(events, 'live event')}`,
    );
  const imputed = found.slice(-IMPUTED.length);
  return {
    faults,
    values,
    filled: byKey(IMPUTED, (column) => imputed[IMPUTED.indexOf(column)]?.filled ?? 0),
  };
}
