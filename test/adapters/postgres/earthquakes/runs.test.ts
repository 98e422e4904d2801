import { expect, test } from 'vitest';
import { listRuns } from '../../../../adapters/postgres/earthquakes/reports.js';
import { endLapsedRun, enterStage, tryToBegin } from '../../../../adapters/postgres/earthquakes/runs.js';
import { testHome } from '../../../support/homes.js';

const pool = await testHome().database();

test.each([
  ['load', { status: 'failed', error: expect.stringContaining('Run it again'), warnings: [] }],
  ['switch', { status: 'failed', error: expect.stringContaining('may have been published'), warnings: [] }],
  ['clean-up', { status: 'completed', error: null, warnings: [expect.stringContaining('Clean-up is left')] }],
])('a run that died in %s is reported by what it had published', async (stage, report) => {
  expect(await tryToBegin(pool, stage, { target: 'local' })).toBe(true);
  await enterStage(pool, stage, stage);
  await endLapsedRun(pool, 'waiting');
  expect(await listRuns(pool, { key: stage })).toMatchObject([{ status: 'running' }]);

  await pool.query("UPDATE etl_run SET renewed_at = now() - interval '16 seconds'");
  await endLapsedRun(pool, 'waiting');
  expect(await listRuns(pool, { key: stage })).toMatchObject([report]);
});
