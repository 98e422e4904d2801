// Other people's programs read the local star and its exports, as docs/running/other-tools.md says.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { packagePath } from '../../adapters/files/package-path.js';
import { runProgram } from '../../app/services/programs.js';
import { ask, quake, run, save, saveSql } from '../support/catalogue.js';
import { eventually } from '../support/eventually.js';
import { atEnd, quakeline, scratch, startCommand, testHome } from '../support/homes.js';
import { installPythonTools } from '../support/programs.js';
import { blocksOf, pages } from './manual.js';

const cwd = scratch();
const settings = {
  models: saveSql({ total: 'SELECT count(*) AS n FROM earthquakes' }),
  extra_columns: { zone: {} },
};
const home = testHome(settings, join(cwd, '.quakeline'));
const block = (language) =>
  blocksOf(pages.get('docs/running/other-tools.md')).find((one) => one.language === language).text;

let python;
let env;
const inPython = (...args) => runProgram(python, args, { cwd, env });

beforeAll(async () => {
  const tools = await installPythonTools();
  python = tools.python;
  env = {
    ...process.env,
    PYTHONPATH: tools.clients,
    DO_NOT_TRACK: '1',
    DBT_SEND_ANONYMOUS_USAGE_STATS: 'false',
  };
  const odd = quake(1, {
    time: '0869-07-13',
    type: 'ice burst',
    place: '<東北> & "co"',
    zone: 'N\u0001',
    mag: 8.6,
  });
  await run(home, [packagePath('data'), save([odd])]);
}, 900_000);

test('pandas reads the DuckDB file, and a reader that stays open blocks no run', async () => {
  expect(await inPython('-c', block('python'))).toMatch(/^0 +0?869-07-13.* 8\.6/m);

  const script = `import duckdb, sys
def count(star): print(star.sql('SELECT n, (SELECT count(*) FROM earthquakes) FROM total').fetchall(), flush=True)
for _ in range(2):
    with duckdb.connect('.quakeline/warehouse/quakeline.duckdb') as star:
        count(star); sys.stdin.read(); count(star)`;
  const reader = spawn(python, ['-c', script], { cwd, env, stdio: ['pipe', 'pipe', 'inherit'] });
  atEnd(() => reader.kill());
  const [opened] = await once(reader.stdout, 'data');
  reader.stdout.pause();
  await run(home, save([quake(2)]));
  reader.stdin.end();
  const counts = (opened + (await reader.stdout.toArray()).join('')).match(/\d+/g).map(Number);
  expect(counts).toEqual([...Array(4).fill(1708), ...Array(4).fill(1709)]);
});

test('dbt builds on the attached file', async () => {
  save(block('yml'), join(cwd, 'profiles.yml'));
  save('{ name: quakes, profile: quakes }', join(cwd, 'dbt_project.yml'));
  saveSql(
    {
      strong:
        "{{ config(materialized='table') }} SELECT count(*) AS strong, max(n) AS n FROM star.earthquakes, star.total WHERE mag >= 6",
    },
    join(cwd, 'models'),
  );
  expect(await inPython('-c', 'from dbt.cli.main import cli; cli()', 'run')).toContain('PASS=1');
  const [{ strong }] = await ask(home, 'SELECT count(*) AS strong FROM earthquakes WHERE mag >= 6');
  expect(
    await inPython(
      '-c',
      "import duckdb; print(duckdb.connect('analysis.duckdb').sql('FROM strong').fetchall())",
    ),
  ).toBe(`[(${strong}, 1709)]\n`);
});

test('ObsPy, GeoPandas and pandas read the exports, empty ones too', async () => {
  for (const ending of ['csv', 'geojson', 'parquet', 'xml']) {
    for (const [name, least] of [
      ['some', '4'],
      ['none', '10'],
    ])
      expect((await quakeline(home, ['export', `${name}.${ending}`, '--min-mag', least], { cwd })).code).toBe(
        0,
      );
  }
  const script = `import json, geopandas, obspy, pandas
from obspy.io.quakeml.core import _validate
def rows(name):
    assert _validate(name + '.xml')
    csv = pandas.read_csv(name + '.csv')
    yield [[e.event_id, e.longitude, e.latitude, e.depth, e.mag, e.place] for e in csv.itertuples()]
    for frame in geopandas.read_file(name + '.geojson'), geopandas.read_parquet(name + '.parquet'):
        assert frame.crs.equals('OGC:CRS84', ignore_axis_order=True)
        yield [[e.event_id, e.geometry.x, e.geometry.y, e.depth, e.mag, e.place] for e in frame.itertuples()]
    yield [[e.extra.event_id.value, (o := e.preferred_origin()).longitude, o.latitude, o.depth / 1000, e.preferred_magnitude().mag, e.event_descriptions[0].text]
        for e in obspy.read_events(name + '.xml')]
print(json.dumps([*rows('some'), *rows('none')]))`;
  const events = await ask(
    home,
    "SELECT event_id, longitude, latitude, depth, mag, concat_ws(', ', detail, region) FROM earthquakes WHERE mag >= 4 ORDER BY time",
  );
  expect(events.length).toBeGreaterThan(100);
  expect(JSON.parse(await inPython('-c', script))).toEqual([
    ...Array(4).fill(events.map(Object.values)),
    [],
    [],
    [],
    [],
  ]);
});

test('after init, up starts no broker', async () => {
  const fresh = testHome();
  await quakeline(fresh, ['init']);
  const up = startCommand(fresh, ['up'], { env: { QUAKELINE_HTTP_PORT: '0' } });
  await eventually(() => expect(up.output.stdout).toContain('Quakeline is up'));
  expect(readdirSync(join(fresh.config.home, 'services')).filter((name) => name.endsWith('.log'))).toEqual([
    'postgres.log',
    'temporal.log',
  ]);
  expect((await up.stop()).code).toBe(0);
});
