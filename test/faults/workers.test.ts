import { availableParallelism } from 'node:os';
import { expect, test } from 'vitest';
import { STAGES } from '../../model/earthquakes/report.js';
import { START, saveSql } from '../support/catalogue.js';
import { usgsServer } from '../support/event-services.js';
import { eventually } from '../support/eventually.js';
import { testHome } from '../support/homes.js';
import { proxiedEmulators } from '../support/proxy.js';
import { atRequest, holdIn, stageIn } from './moments.js';
import { faultRig } from './rig.js';
import { some } from './seed.js';

const usgs = await usgsServer([{ id: 'us1', time: START, updated: START }]);
const rig = await faultRig('emulator', {
  settings: {
    fetch: { enabled: true, url: usgs.url, from: '2023-12-01' },
    extra_columns: { source: { from: 'magSource' } },
    models: saveSql({ total: 'SELECT count(source) AS n FROM earthquakes' }),
    checks: saveSql({ empty: 'FROM total WHERE n = 0' }),
  },
  hold: async (home) => (await Promise.all([proxiedEmulators(home), home.database(), home.temporal()]))[0],
});
const { home, held } = rig;
const proxies = [held.gcs, held.bigQuery];
const env = {
  DATABASE_URL: await home.databaseUrl(),
  TEMPORAL_ADDRESS: (await home.temporalServer()).address,
  QUAKELINE_EMULATOR_GCS: held.gcs.url,
  QUAKELINE_EMULATOR_BIGQUERY: held.bigQuery.url,
};

/** Each has a folder of its own, so workers share only Postgres, Temporal and the emulators. */
const startWorker = () => rig.start(['worker'], { env, at: testHome() });

/** Resolves once `strike` has been made in a stage of the run that `begin` lets go on. */
async function strikeIn(stage, begin, strike) {
  if (stage === 'extract') {
    const hold = await holdIn(home, stage);
    await begin();
    await hold.reached().then(strike).finally(hold.release);
  } else if (stage === 'fetch') {
    const struck = new Promise((resolve) => {
      usgs.intercept = ({ format }) => void (format === 'csv' && resolve(strike()));
    });
    await Promise.all([begin(), struck]);
    usgs.intercept = () => {};
  } else {
    await Promise.all([atRequest(home, proxies, stage, strike), begin()]);
  }
  expect(await stageIn(await home.database())).toBe(stage);
}

const attemptsIn = async (workflow) =>
  (await workflow.fetchHistory()).events.flatMap((event) => event.activityTaskStartedEventAttributes ?? []);
const timedOut = (attempts) => attempts.filter(({ lastFailure }) => lastFailure?.timeoutFailureInfo);

const stages = some(2, [...STAGES]);
test(`a run outlives SIGKILL of its worker in ${stages.join(', ')}`, { timeout: 400_000 }, () =>
  rig.survives(async () => {
    const workflow = await rig.startWorkflow();
    for (const stage of stages) {
      let worker;
      await strikeIn(
        stage,
        () => (worker = startWorker()),
        () => worker.stop('SIGKILL'),
      );
    }
    startWorker();
    await rig.expectWholeReport(await workflow.result());
    expect(timedOut(await attemptsIn(workflow)).length).toBeGreaterThanOrEqual(stages.length);
  }),
);

test.each(some(1, ['SIGKILL', 'SIGSTOP']))('two workers share a run, and one gets %s', (signal) =>
  rig.survives(async () => {
    const workers = [startWorker(), startWorker()];
    await eventually(() => workers.map(({ output }) => expect(output.stdout).toContain('is polling')));
    const isAt = (identity) => (worker) => identity.startsWith(`${worker.child.pid}@`);
    let workflow;
    let victim;
    await strikeIn(
      'staging',
      async () => (workflow = await rig.startWorkflow()),
      async () => {
        const { pendingActivities } = (await workflow.describe()).raw;
        victim = workers.find((worker) =>
          pendingActivities.some((one) => isAt(one.lastWorkerIdentity)(worker)),
        );
        victim.child.kill(signal);
      },
    );
    await eventually(async () => expect(timedOut(await attemptsIn(workflow))).not.toEqual([]));
    // A frozen worker wakes with its old attempt in hand, while the run goes on.
    victim.child.kill('SIGCONT');
    await rig.expectWholeReport(await workflow.result());
    const retries = timedOut(await attemptsIn(workflow));
    expect(retries.some(({ identity }) => !isAt(identity)(victim))).toBe(true);
  }),
);

test('four workers share a run, and one is killed in a portion and another in a staging task', () =>
  rig.survives(async () => {
    const workers = Array.from({ length: 4 }, startWorker);
    await eventually(
      () => workers.map(({ output }) => expect(output.stdout).toContain('is polling')),
      60_000,
    );
    const holds = [await holdIn(home, 'extract', 'portion'), await holdIn(home, 'staging')];
    const workflow = await rig.startWorkflow();
    for (const [at, step] of ['extractPortion', 'buildParts'].entries()) {
      await holds[at].reached();
      const victim = await eventually(async () => {
        const busy = (await workflow.describe()).raw.pendingActivities
          .filter(({ activityType }) => activityType.name === step)
          .map(({ lastWorkerIdentity }) => Number.parseInt(lastWorkerIdentity, 10));
        const found = workers.find(({ child }) => !child.killed && busy.includes(child.pid));
        expect(found).toBeDefined();
        return found;
      });
      await victim.stop('SIGKILL');
      holds[at].release();
    }
    await rig.expectWholeReport(await workflow.result());
    const attempts = await attemptsIn(workflow);
    expect(timedOut(attempts).length).toBeGreaterThanOrEqual(2);
    // Only what the two had in hand was done again.
    expect(timedOut(attempts).length).toBeLessThanOrEqual(2 * (availableParallelism() + 1));
  }));
