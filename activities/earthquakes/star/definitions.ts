// Reads the models of sql/star/.

import { TYPES } from '../../../adapters/duckdb/views.js';
import { sql, statementNames } from '../../../adapters/sql/statements.js';
import { CONTEXT_KINDS } from '../../../model/earthquakes/input.js';
import { MODEL_SOURCES, SEQUENCES } from '../../../model/earthquakes/sources.js';
import { FACT, STAR } from '../../../model/earthquakes/star.js';
import { modelOf, type UserModel } from '../../../model/earthquakes/user-sql.js';
import type { Declared } from '../../../model/tables.js';

export interface Model {
  query: string;
  /** A view is part of each query that reads it. `partitions` are built one by one, from the same partition of each input. */
  materialized: 'view' | 'table' | 'partitions';
  /** Whether it selects `partition`, by which its rows can be divided. */
  divided: boolean;
  /** Of a published table, in their order. */
  columns?: string[];
}

function readModel(name: string, query: string): [string, Model] {
  const materialized = /^-- materialized: (view|table|partitions)$/m.exec(
    query,
  )?.[1] as Model['materialized'];
  if (!materialized) throw new Error(`The model ${name} does not say how it is materialized`);
  const table = STAR.tables.find((table) => table.name === name);
  return [
    name,
    {
      query,
      materialized,
      divided: /^\s*(SELECT (DISTINCT )?)?(\w+\.)?partition,/m.test(query),
      columns: table && Object.keys(table.columns),
    },
  ];
}

/** By name. A file whose name starts with KIND is one model for each kind of context. */
export const MODELS = new Map(
  statementNames().flatMap((path) => {
    const file = /^star\/(\w+)$/.exec(path)?.[1];
    if (!file) return [];
    const kinds = file.startsWith('KIND') ? CONTEXT_KINDS : [''];
    return kinds.map((kind) => readModel(file.replace('KIND', kind), sql(`star/${file}`, { kind })));
  }),
);

/** A table that SQL cannot make. A thread computes it from all the parts of one model, and gives a part for each. */
export interface Computation {
  input: string;
  job: [path: string, name: string];
  /** Raise it when a release changes the rows that the same input gives. */
  version: number;
}

const COMPUTED = new Map<string, Computation>([
  [
    SEQUENCES.name,
    {
      input: 'sized_earthquakes',
      job: ['activities/earthquakes/star/sequences', 'findSequences'],
      version: 1,
    },
  ],
]);

export type Definition = Model | Computation | UserModel;

/** All that a run can build, by its name among the outputs. */
export function definitionsOf(
  extras: Declared['columns'] = {},
  userModels: UserModel[] = [],
): Map<string, Definition> {
  const facts = MODELS.get(FACT.name) as Model;
  const values = Object.entries(extras).map(([name, { type }]) =>
    sql('earthquakes/models/extra-value', { name, type: TYPES[type] }),
  );
  const extended = {
    ...facts,
    query: sql('earthquakes/models/with-extras', { query: facts.query, values: values.join(',\n') }),
    columns: [...(facts.columns ?? []), ...Object.keys(extras).map((name) => `"${name}"`)],
  };
  return new Map<string, Definition>([
    ...MODELS,
    ...COMPUTED,
    [FACT.name, values.length > 0 ? extended : facts],
    ...userModels.map((model): [string, Definition] => [modelOf(model.table), model]),
  ]);
}

/** The models and sources that one of our queries names. */
export const inputsOf = (query: string): string[] =>
  Array.from(
    query.replace(/--.*/g, '').matchAll(/\b(?:FROM|JOIN)\s+(\w+)/gi),
    (match) => match[1] as string,
  ).filter((name) => MODELS.has(name) || MODEL_SOURCES.some((source) => source.name === name));
