import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../../../adapters/files/package-path.js';
import { quakeline, testHome } from '../../../support/homes.js';

// Python's netCDF4 wrote these files: see write.py beside them.
const grid = (name) => packagePath('test/fixtures/grids', name);
const home = testHome();
const sample = (...args) => quakeline(home, ['sensors', 'sample', ...args]);
const csv = (...rows) => ['Time,Lat,Lon,Temp', ...rows, ''].join('\n');
const DAY = '2022-01-01T09:00:00.000Z';

test('prints the nearest cell of a full-size grid, also at the antimeridian and the pole', async () => {
  const points = ['-2.9,-60.564', '-2.903,-60.554', '10,-179.999', '-2.5,-55', '--at', '90,0'];
  expect(await sample(grid('mur.nc'), '--at', ...points)).toEqual({
    code: 0,
    stderr: '',
    stdout: csv(
      `${DAY},-2.9,-60.564,298.962`,
      `${DAY},-2.903,-60.554,299.5`,
      `${DAY},10,-179.999,298.15`,
      `${DAY},-2.5,-55,301.068`,
      `${DAY},90,0,271.35`,
    ),
  });
});

test('follows the axes and units of a cut-out, and reports filled cells and points outside it', async () => {
  const { code, stdout, stderr } = await sample(
    grid('cut-out.nc'),
    grid('mur.nc'),
    '--at=-3,-61',
    '--at',
    '5,5',
  );
  expect(stdout).toBe(csv('2022-01-01T12:00:00.000Z,-3,-61,294.45'));
  expect(stderr).toMatch(/cut-out.nc: -3,-61 at 2022-01-02T12:00:00.000Z has no value/);
  expect(stderr).toMatch(/cut-out.nc: 5,5 at \S+ is outside the grid/);
  expect(stderr).toMatch(/mur.nc: 5,5 at \S+ has no value/);
  expect(code).toBe(1);
});

test('reports each unreadable file and goes on', async () => {
  const bytes = readFileSync(grid('mur.nc'));
  const files = {
    'cut.nc': bytes.subarray(0, 9000),
    'holed.nc': Buffer.from(bytes).fill(7, bytes.length - 15_000),
    'login.nc': '<html>Sign in</html>',
    'classic.nc': 'CDF\x01',
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(home.config.home, name), content);
  const names = [...Object.keys(files), 'gone.nc', grid('no-temperatures.nc'), grid('mur.nc')];
  const { code, stdout, stderr } = await sample(...names, '--at', '90,0');
  expect(stderr.trim().split('\n')).toEqual(
    [
      /^cut.nc: it is damaged or cut short \(truncated file/,
      /^holed.nc: it is damaged/,
      /^login.nc: it is not a NetCDF-4 file/,
      /^classic.nc: it is NetCDF-3/,
      /^gone.nc: there is no such file/,
      /no-temperatures.nc: it has no variable analysed_sst, only: depth/,
    ].map((line) => expect.stringMatching(line)),
  );
  expect(stdout).toBe(csv(`${DAY},90,0,271.35`));
  expect(code).toBe(1);
});

test('refuses a point that is not on Earth', async () => {
  const { code, stderr } = await sample(grid('mur.nc'), '--at', '-122.5,38');
  expect(stderr).toContain('Expected a latitude and a longitude');
  expect(code).toBe(2);
});
