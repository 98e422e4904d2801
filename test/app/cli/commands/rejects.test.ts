import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { quakeline, testHome } from '../../../support/homes.js';

const home = testHome();
await home.database();
const path = join(home.inbox, 'quakes.csv');
const rejects = (...flags) => quakeline(home, ['rejects', ...flags]);
const listed = async (...flags) => JSON.parse((await rejects('--json', ...flags)).stdout);

async function load(...rows) {
  writeFileSync(path, ['time,lat,lon', '2024-01-01T00:00:00Z,1,2', ...rows].join('\n'));
  return (await quakeline(home, ['run', '--direct'])).code;
}

test('lists the rows of a run that failed its budget, the table only the first of them', async () => {
  expect(await load(...Array(120).fill('2024-01-02T00:00:00Z,91,2'))).toBe(1);
  const table = await rejects();
  expect(table.stdout.trim().split('\n')).toHaveLength(102);
  expect(table.stdout).toMatch(/1 +inbox\/quakes.csv +3 +latitude "91" is outside -90 to 90 +2024-01-02/);
  expect(table.stderr).toContain('The first 100 of 120 rows');
  expect(await listed()).toHaveLength(120);
});

test("keeps a row's text as text in JSON, spreadsheets and terminals", async () => {
  const texts = ['=1+1,1,2', '\x1b[2Jx,1'];
  expect(await load(...texts)).toBe(0);
  expect(await listed()).toEqual([
    { run: 2, file: path, line: 3, reason: 'time "=1+1" is not a date and time', text: texts[0] },
    { run: 2, file: path, line: 4, reason: 'the row has 2 fields and the header 3', text: texts[1] },
  ]);
  const csv = (await rejects('--format', 'csv')).stdout.split('\n');
  expect(csv.slice(0, 2)).toEqual([
    'run,file,line,reason,text',
    `2,${path},3,"time ""=1+1"" is not a date and time","'=1+1,1,2"`,
  ]);
  expect((await rejects()).stdout).toContain('\\x1b[2Jx,1');
});

test('drops a file once it is mended, and still has its earlier runs', async () => {
  expect(await load()).toBe(0);
  expect(await rejects()).toEqual({ code: 0, stdout: '', stderr: 'No rows were set aside.\n' });
  expect(await listed('--run', '2')).toHaveLength(2);
  expect(await rejects('--run', '9')).toMatchObject({ code: 2, stderr: expect.stringContaining('no run 9') });
});
