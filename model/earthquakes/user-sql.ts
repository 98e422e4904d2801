// The user's models and checks.
import { z } from 'zod';
import type { Declared, TableSpec } from '../tables.js';
import { type ExtraColumns, publishedExtras } from './extra-columns.js';

/** The settings that name a folder of SQL. */
export const SQL_FOLDERS = ['models', 'checks'] as const;
export type SqlFolder = (typeof SQL_FOLDERS)[number];

/** `path` starts with the folder's name, and is only for messages. */
const sqlFile = z.strictObject({ name: z.string(), path: z.string(), text: z.string() });
export type SqlFile = z.infer<typeof sqlFile>;

export const sqlFiles = z.strictObject({ models: z.array(sqlFile), checks: z.array(sqlFile) });
export type SqlFiles = z.infer<typeof sqlFiles>;

/** For each model and each check. */
export const sqlLimits = z.strictObject({
  seconds: z.number().positive().max(36_000).default(120),
  megabytes: z.int().min(100).default(1024),
});
export type SqlLimits = z.infer<typeof sqlLimits>;

export interface UserQuery extends SqlFile {
  /** Its leading comment. */
  description: string;
  /** The tables that it reads, also through views, in this publication and in the one before. */
  inputs: string[];
  previous: string[];
  /** Whether the same rows may give another result, as with now(). Every run then runs it. */
  volatile: boolean;
}

export interface UserModel extends UserQuery {
  table: TableSpec;
}

export interface UserCheck extends UserQuery {
  blocks: boolean;
}

/** The files, once DuckDB has accepted them. */
export interface UserSql {
  models: UserModel[];
  checks: UserCheck[];
  warnings: string[];
}

export const NO_USER_SQL: UserSql = { models: [], checks: [], warnings: [] };

export const declaredBy = (settings: { extra_columns: ExtraColumns }, models: UserModel[]): Declared => ({
  columns: publishedExtras(settings.extra_columns),
  tables: models.map(({ table }) => table),
});

/** A user's model may have the name of one of ours, such as `events`. Among a run's outputs, it has this prefix. */
export const USER_MODELS = 'models/';

export const modelOf = ({ name, declared }: TableSpec): string => (declared ? USER_MODELS + name : name);
