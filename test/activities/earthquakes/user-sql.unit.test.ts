import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { buildUserModel } from '../../../activities/earthquakes/user-sql/build-model.js';
import { compile } from '../../../activities/earthquakes/user-sql/compile.js';
import { Sandbox } from '../../../adapters/duckdb/sandbox.js';
import { readSqlFolders } from '../../../adapters/files/sql-folders.js';
import { STAR } from '../../../model/earthquakes/star.js';
import { fromParquet } from '../../../transforms/parquet.js';
import { save, saveSql } from '../../support/catalogue.js';
import { atEnd, scratch } from '../../support/homes.js';

const folder = scratch();
function open(limits = {}) {
  const confinement = { folders: [], scratch: folder, limits: { seconds: 60, megabytes: 200, ...limits } };
  const opened = new Sandbox(confinement, new AbortController().signal);
  atEnd(() => opened.close());
  return opened;
}
const sandbox = open();

const filesOf = (kind, texts) =>
  Object.entries(texts).map(([name, text]) => ({ name, path: `${kind}/${name}.sql`, text }));
const compiled = (models, checks = {}) =>
  compile(
    sandbox,
    { models: filesOf('models', models), checks: filesOf('checks', checks) },
    { extra_columns: { zone: { type: 'text' } } },
  );

test('models come in the order of their references, with the tables behind their views', async () => {
  const { models } = await compiled({
    a: 'SELECT n FROM B, view_region_count',
    // Its own WITH hides neither the table that it reads nor, in the end, another model.
    B: "/* Counts\n * them. */\n-- It's é.\nWITH dim_time AS (FROM main.dim_time), a AS (SELECT count(*) AS n FROM dim_time) FROM a; -- FROM c",
    c: 'WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 3) SELECT n, current_date AS today FROM c',
  });
  expect(
    models.map(({ name, inputs, description, volatile }) => [name, inputs, description, volatile]),
  ).toEqual([
    ['b', ['dim_time'], "Counts them. It's é.", false],
    ['a', ['b', 'dim_location', 'fact_earthquake'], '', false],
    ['c', [], '', true],
  ]);
});

test('a check may read extra columns, models and the previous publication, and may only warn', async () => {
  const { checks } = await compiled(
    { m: 'SELECT zone FROM earthquakes' },
    { 'a-b': '-- Why.\n-- Severity: WARN\nFROM previous.m EXCEPT FROM m', c: 'SELECT 1' },
  );
  expect(checks).toMatchObject([
    { name: 'a-b', blocks: false, description: 'Why.', inputs: ['m'], previous: ['m'] },
    { name: 'c', blocks: true },
  ]);
  await expect(compiled({}, { c: '--\n-- severity: low\nSELECT 1' })).rejects.toThrow(
    'checks/c.sql line 2: the severity is "low"',
  );
});

test.each([
  ['-- éééééééé\nSELECT\nnope\nFROM earthquakes', ' line 3: Referenced column "nope" not found'],
  ['-- éééééééé\nSELECT FROM\nWHERE\n1', ' line 3: syntax error at or near "WHERE"'],
  ['SELECT\n(\n\n', ' line 2: syntax error at end of input'],
  ['SELECT 1 AS a\nFROM earthquake', ' line 2: there is no table earthquake. Did you mean earthquakes?'],
  ["FROM {{ ref('a') }}", ' line 1: syntax error at or near "{". It is plain SQL with no templates'],
  ['SELECT 1 AS a;\nSELECT 2 AS a', ' line 2: a second statement starts here'],
  ["-- Mine.\nCOPY earthquakes TO 'x.csv'", ' line 2: it has another kind of statement'],
  ['-- Later.', ': it has no statement'],
  ['SELECT 1 AS a,\ncount(*)', ' line 2: a column is called "count_star()"'],
  ['SELECT 1 AS a,\n[1] AS b', ' line 2: the column b is of type INTEGER[]'],
  ['\nFROM m', ' line 2: it reads itself: m → m.'],
  ['FROM previous.earthquakes', ' line 1: only a check can read the previous publication'],
  ["\nFROM read_csv('x.csv')", ' line 2: read_csv is not allowed'],
  ["FROM 'x.csv'", ' line 1: there is no table x.csv'],
  ["FROM query('SELECT 1')", ' line 1: query is not allowed'],
  ["SELECT current_setting('threads') AS a", ' line 1: current_setting is not allowed'],
  [
    'SELECT (WITH duckdb_settings AS (SELECT 1) FROM duckdb_settings) AS a FROM duckdb_settings',
    ' line 1: there is no table duckdb_settings',
  ],
  ['SHOW TABLES', ': SHOW is not allowed'],
])('the model %j is refused', async (m, message) => {
  await expect(compiled({ m })).rejects.toThrow(`models/m.sql${message}`);
});

test.each([
  [{ a: 'FROM b', b: 'FROM c', c: 'FROM a' }, 'models/c.sql line 1: it reads itself: c → a → b → c.'],
  [{ earthquakes: 'SELECT 1 AS a' }, 'Quakeline has a table earthquakes of its own'],
  [{ sensor_alerts: 'SELECT 1 AS a' }, 'Quakeline has a table sensor_alerts of its own'],
  [{ 'my-model': 'SELECT 1 AS a' }, 'its name becomes that of a table'],
  [{ a: 'SELECT 1 AS a', A: 'SELECT 1 AS a' }, 'models/A.sql: models/a.sql has the same name'],
])('the models %j are refused', async (models, message) => {
  await expect(compiled(models)).rejects.toThrow(message);
});

describe('a model that runs', () => {
  async function partsOf(m, within = sandbox) {
    const [model] = (await compiled({ m })).models;
    const parts = [];
    await buildUserModel(
      { sandbox: within, scratch: folder, partRows: 2 },
      model,
      { group: STAR, paths: {} },
      async ({ content }) => parts.push(content),
    );
    return parts;
  }

  test('has the types that every target has, and parts that differ though their rows do not', async () => {
    const parts = await partsOf(
      "SELECT 1::HUGEINT AS a, 1.5 AS b, DATE '2024-01-01' AS c, TIMESTAMP '2024-01-01' AS d FROM range(4)",
    );
    expect(fromParquet(parts[0]).schema.fields.map(String)).toEqual([
      'a: Int64',
      'b: Float64',
      'c: Date32<DAY>',
      'd: Timestamp<MICROSECOND, UTC>',
    ]);
    expect(new Set(parts.map(String)).size).toBe(2);
  });

  test.each([
    [
      "SELECT 1 AS a,\n('x' || range)::INTEGER AS b FROM range(1)",
      {},
      "models/m.sql line 2: Could not convert string 'x0'",
    ],
    [
      'SELECT count(*) AS n FROM range(10000000000000)',
      { seconds: 2 },
      'models/m.sql: it runs for more than the limit of 2 s',
    ],
    [
      'SELECT len(list(range)) AS n FROM range(2000000000)',
      {},
      'models/m.sql: it needs more than the limit of 200 MB',
    ],
  ])('is stopped: %s', async (m, limits, message) => {
    await expect(partsOf(m, open(limits))).rejects.toThrow(message);
  });
});

test('past the parser too, the sandbox reaches no other file and changes no setting', async () => {
  const [secret, target] = [save('a\n1\n'), join(scratch(), 'out.csv')];
  for (const text of [`FROM read_csv('${secret}')`, `COPY (SELECT 1) TO '${target}'`, `ATTACH '${target}'`])
    await expect(sandbox.rows(text)).rejects.toThrow(/disabled by configuration/);
  await expect(sandbox.rows("SET memory_limit = '9GB'")).rejects.toThrow(/locked/);
  expect(existsSync(target)).toBe(false);
});

test('a folder is read at any depth, as editors save it, and without hidden files', async () => {
  const models = saveSql({
    'staging/a': '\ufeff-- é\r\nSELECT 1',
    b: Buffer.from('\ufeffSELECT 2', 'utf16le'),
    '._b': '\0',
  });
  expect((await readSqlFolders({ models, checks: null })).models).toEqual([
    { name: 'b', path: 'sql/b.sql', text: 'SELECT 2' },
    { name: 'a', path: 'sql/staging/a.sql', text: '-- é\nSELECT 1' },
  ]);
  await expect(readSqlFolders({ models: null, checks: join(models, 'absent') })).rejects.toThrow(
    /^checks: cannot read the folder .*absent/,
  );
  await expect(readSqlFolders({ models: saveSql({ a: ' '.repeat(400_001) }), checks: null })).rejects.toThrow(
    /^sql.a.sql: .* limit/,
  );
});
