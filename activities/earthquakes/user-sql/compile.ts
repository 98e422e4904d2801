// Tries the user's models and checks on empty tables, so that a mistake shows before the run does any work.
import { existsSync } from 'node:fs';
import type { Sandbox } from '../../../adapters/duckdb/sandbox.js';
import { groupViews } from '../../../adapters/duckdb/views.js';
import { readSqlFolders } from '../../../adapters/files/sql-folders.js';
import { lastUserSql } from '../../../adapters/postgres/earthquakes/runs.js';
import type { Queryable } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import type { RunSettings } from '../../../model/earthquakes/run-settings.js';
import { STAR } from '../../../model/earthquakes/star.js';
import {
  declaredBy,
  NO_USER_SQL,
  SQL_FOLDERS,
  type SqlFile,
  type SqlFiles,
  type UserModel,
  type UserSql,
} from '../../../model/earthquakes/user-sql.js';
import { SENSOR_ARCHIVE } from '../../../model/sensors/archive.js';
import { type ColumnType, type TableSpec, withDeclared } from '../../../model/tables.js';
import { leadingComment } from '../../../transforms/earthquakes/sql-references.js';
import { type ParsedQuery, parseQuery, SEVERITY } from './parse.js';
import { faultIn, runAfter, withSandbox } from './statements.js';

/** The type that each of DuckDB's is published as. Every target has these. */
const PUBLISHED_TYPES: [RegExp, ColumnType][] = [
  [/^U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?$/, 'bigint'],
  [/^(FLOAT|DOUBLE|DECIMAL\(.*\))$/, 'float'],
  [/^(VARCHAR( COLLATE \S+)?|UUID|JSON|ENUM\(.*\))$/, 'text'],
  [/^TIMESTAMP[\w ]*$/, 'timestamp'],
  [/^DATE$/, 'date'],
  [/^BOOLEAN$/, 'boolean'],
];

const TAKEN = [STAR, SENSOR_ARCHIVE].flatMap(({ tables, views }) => [
  ...tables.map(({ name }) => name),
  ...views,
]);

/** In lower case, since only some targets take notice of case. */
function namedModels(files: SqlFile[]): SqlFile[] {
  const named = files.map((file) => ({ ...file, name: file.name.toLowerCase() }));
  for (const file of named) {
    const first = named.find(({ name }) => name === file.name) as SqlFile;
    if (!/^[a-z][a-z0-9_]{0,59}$/.test(file.name))
      throw faultIn(
        file,
        'its name becomes that of a table. Use up to 60 letters, digits and underscores, and start with a letter.',
      );
    if (TAKEN.includes(file.name))
      throw faultIn(file, `Quakeline has a table ${file.name} of its own. Rename the file.`);
    if (first !== file) throw faultIn(file, `${first.path} has the same name. Rename one of them.`);
  }
  return named;
}

/** Each after those that it reads. */
function inOrder(models: ParsedQuery[]): ParsedQuery[] {
  const ordered = new Set<ParsedQuery>();
  function add(model: ParsedQuery, readers: string[]): void {
    if (ordered.has(model)) return;
    const chain = [...readers, model.name];
    for (const { name, position } of model.references.tables) {
      if (chain.includes(name))
        throw faultIn(
          model,
          `it reads itself: ${[model.name, ...chain.slice(chain.indexOf(name))].join(' → ')}.`,
          position,
        );
      const input = models.find((other) => other.name === name);
      if (input) add(input, chain);
    }
    ordered.add(model);
  }
  for (const model of models) add(model, []);
  return [...ordered];
}

async function tableOf(sandbox: Sandbox, model: ParsedQuery): Promise<TableSpec> {
  await runAfter(sandbox, sql('warehouse/sandbox/bind'), model);
  const found = await sandbox.rows<[name: string, type: string]>(sql('warehouse/sandbox/columns'));
  const columns = found.map(([name, given], at) => {
    const fault = (cause: string) => faultIn(model, cause, model.references.columns[at]);
    if (!/^(?!rowid$)[a-z]\w{0,199}$/i.test(name))
      throw fault(
        `a column is called ${JSON.stringify(name)}. With AS, give it another name, of letters, digits and underscores.`,
      );
    const type = PUBLISHED_TYPES.find(([pattern]) => pattern.test(given))?.[1];
    if (!type)
      throw fault(
        `the column ${name} is of type ${given}, which not every target has. Cast it, as with ::VARCHAR or to_json().`,
      );
    return [name, { type, description: '' }];
  });
  const { name, description } = model;
  return {
    name,
    description,
    columns: Object.fromEntries(columns),
    cluster: [],
    added: true,
    declared: true,
  };
}

function blocks(check: SqlFile): boolean {
  const lines = leadingComment(check.text);
  const at = lines.findIndex((line) => SEVERITY.test(line));
  const severity = SEVERITY.exec(lines[at] ?? '')?.[1]?.toLowerCase() ?? 'error';
  if (/^(error|warn|warning)$/.test(severity)) return severity === 'error';
  const position = Buffer.byteLength(check.text.split('\n', at + 1).join('\n'));
  throw faultIn(check, `the severity is ${JSON.stringify(severity)}. Expected warn or error.`, position);
}

export async function compile(
  sandbox: Sandbox,
  files: SqlFiles,
  settings: Pick<RunSettings, 'extra_columns'>,
) {
  const named = namedModels(files.models);
  const parse = (file: SqlFile, isCheck: boolean) =>
    parseQuery(sandbox, file, { models: named.map(({ name }) => name), isCheck });
  const [parsed, models, checks]: [ParsedQuery[], UserModel[], UserSql['checks']] = [[], [], []];
  const star = () => ({ group: withDeclared(STAR, declaredBy(settings, models)), paths: {} });

  for (const file of named) parsed.push(await parse(file, false));
  await sandbox.rows(groupViews(star()));
  for (const model of inOrder(parsed)) {
    const { references: _, ...query } = model;
    const table = await tableOf(sandbox, model);
    await sandbox.rows(groupViews({ group: { ...STAR, tables: [table], views: [] }, paths: {} }));
    models.push({ ...query, table });
  }
  if (files.checks.length > 0) await sandbox.rows(groupViews(star(), 'previous'));
  for (const file of files.checks) {
    const { references: _, ...query } = await parse(file, true);
    checks.push({ ...query, blocks: blocks(file) });
    await runAfter(sandbox, sql('warehouse/sandbox/bind'), file);
  }
  return { models, checks };
}

/** A command sends the files. Otherwise this worker reads them, or, if it has not the folders, takes those of the last run. */
async function filesOf(db: Queryable, settings: RunSettings): Promise<SqlFiles & { warnings: string[] }> {
  if (settings.sql_files) return { ...settings.sql_files, warnings: [] };
  const absent = SQL_FOLDERS.filter((kind) => settings[kind] !== null && !existsSync(settings[kind]));
  const last = absent.length > 0 ? await lastUserSql(db) : undefined;
  const borrowed = last ? absent : [];
  const files = await readSqlFolders({
    ...settings,
    ...Object.fromEntries(borrowed.map((kind) => [kind, null])),
  });
  for (const kind of borrowed)
    files[kind] = last?.[kind].map(({ name, path, text }) => ({ name, path, text })) ?? [];
  const warnings = borrowed.map(
    (kind) =>
      `The worker that began this run has no folder ${settings[kind]}, so the ${kind} are those of run ${last?.run}.`,
  );
  return { ...files, warnings };
}

export async function compileUserSql(
  db: Queryable,
  settings: RunSettings,
  signal: AbortSignal,
): Promise<UserSql> {
  const { warnings, ...files } = await filesOf(db, settings);
  if (files.models.length + files.checks.length === 0) return { ...NO_USER_SQL, warnings };
  // The limits are for work on rows, and a low one must not fail the start of DuckDB.
  const limits = { ...settings.sql_limits, seconds: Math.max(settings.sql_limits.seconds, 30) };
  return {
    ...(await withSandbox({ limits, signal }, (sandbox) => compile(sandbox, files, settings))),
    warnings,
  };
}
