import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { eventually } from '../support/eventually.js';
import { proxiedEmulators } from '../support/proxy.js';
import { stageIn } from './moments.js';
import { faultRig, MODES, reportOf } from './rig.js';
import { dice, isFull, some } from './seed.js';

const rig = await faultRig('emulator', {
  hold: async (home) => (await Promise.all([proxiedEmulators(home), home.database(), home.temporal()]))[0],
});
const { gcs, bigQuery } = rig.held;
const env = { QUAKELINE_EMULATOR_GCS: gcs.url, QUAKELINE_EMULATOR_BIGQUERY: bigQuery.url };

const KINDS = {
  upload: /^POST \/upload/,
  download: /^GET .*alt=media/,
  'list objects': /^GET .*\/o\?.*prefix=/,
  'delete object': /^DELETE .*\/o\//,
  'list tables': /^GET .*\/tables(\?|$)/,
  'load job': /^POST .*"jobId":"quakeline_load/s,
  'switch job': /^POST .*"jobId":"quakeline_switch/s,
  'query job': /^POST .*SELECT publication/s,
  'read job': /^GET .*\/jobs\//,
  'read rows': /^GET .*\/queries\//,
  'drop table': /^DELETE .*\/tables\//,
};
const kindOf = ({ method, url, body }) =>
  Object.keys(KINDS).find((kind) => KINDS[kind].test(`${method} ${url}${body && ` ${body}`}`));

function intercept(decide) {
  for (const proxy of [gcs, bigQuery]) proxy.intercept = decide;
}

const FAULTS = { 'answer 429': 429, 'answer 503': 503, 'cut connections': 'cut', 'lose replies': 'lose' };
// Lost replies are the hardest, so the short form always has them.
const faults = [...some(0, ['answer 429', 'answer 503', 'cut connections']), 'lose replies'];

/** Spoils the first request of each kind, and a seeded few more. It gives the kinds that were struck. */
function spoil(name, faultFor) {
  const roll = dice(name);
  const struck = [];
  intercept((request) => {
    const kind = kindOf(request);
    const times = struck.filter((one) => one === kind).length;
    if (!kind || times > 1 || (times === 1 && roll(8) > 0)) return undefined;
    struck.push(kind);
    return faultFor(roll);
  });
  return struck;
}

async function runSpoiled(name, mode, faultFor) {
  const struck = spoil(name, faultFor);
  await rig.expectWholeReport(await reportOf(rig.start(MODES[mode], { env })));
  // Old parts are deleted only once there have been more runs than are kept.
  expect(struck).toEqual(
    expect.arrayContaining(Object.keys(KINDS).filter((kind) => kind !== 'delete object')),
  );
}

test.each(faults)('GCS and BigQuery %s to every kind of request', (name) =>
  rig.survives(() => runSpoiled(name, 'through Temporal', () => FAULTS[name])),
);

test('GCS and BigQuery fail in all four ways, with --direct', () =>
  rig.survives(() => {
    let turn = 0;
    return runSpoiled('mixed', 'with --direct', () => Object.values(FAULTS)[turn++ % 4]);
  }));

if (isFull) {
  test('a run keeps its turn through an outage that is longer than its lease, while another waits', () =>
    rig.survives(async () => {
      const db = await rig.home.database();
      let refused = 0;
      // The client does not retry this status itself, so the run spends the outage between attempts.
      intercept((request) => (kindOf(request) === 'load job' && ++refused ? 507 : undefined));
      const first = rig.start(MODES['with --direct'], { env });
      await eventually(() => expect(refused).toBeGreaterThan(0));
      const second = rig.start(MODES['with --direct'], { env });
      await eventually(() => expect(first.output.stderr).toContain('loadTable, attempt 5'));
      await sleep(1000);
      expect(await stageIn(db)).toBe('load');
      intercept(() => {});
      await rig.expectWholeReport(await reportOf(first));
      expect(await reportOf(second)).toMatchObject({ read: 0 });
      expect(second.output.stderr).toContain('Waiting for run');
    }));
}
