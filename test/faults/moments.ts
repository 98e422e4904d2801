// Ways to make a fault land in a named stage of a run. Each checks afterwards that it did.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { openPool } from '../../adapters/postgres/pool.js';
import { postgres, postgresUrl } from '../../app/services/postgres.js';
import { eventually } from '../support/eventually.js';
import { dice } from './seed.js';

/** For each stage, a lock that it must wait for and that no earlier stage needs. */
export const LOCKS = {
  extract: 'LOCK TABLE catalogue_revision IN SHARE MODE',
  // A portion begins by taking a number. The change is never committed.
  portion: 'ALTER SEQUENCE portion_attempt RESTART',
  plan: 'SELECT pg_advisory_xact_lock(31)',
  staging: 'LOCK TABLE etl_task IN SHARE MODE',
};

/** Planning uses no table that the extract does not, so a statement of its own is made to wait for the lock above. */
export const GATE_PLANNING = `
  CREATE OR REPLACE FUNCTION wait_for_test() RETURNS trigger LANGUAGE plpgsql
  AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(31); RETURN NULL; END';
  CREATE OR REPLACE TRIGGER planning BEFORE UPDATE OF superseded_by ON earthquake EXECUTE FUNCTION wait_for_test()`;

/** A pool on the home's Postgres, once somebody else has started that. */
async function onlooker({ services, config }) {
  const ports = await eventually(
    () => services.running(postgres) ?? Promise.reject(new Error('No Postgres')),
  );
  const pool = openPool(postgresUrl({ folder: `${config.home}/postgres`, ports }));
  onTestFinished(() => pool.end());
  await eventually(() => pool.query('SELECT FROM etl_run'));
  return pool;
}

export const stageIn = async (db) =>
  (await db.query("SELECT stage FROM etl_run WHERE status = 'running'")).rows[0]?.stage;

export const untilBlocked = (db) =>
  eventually(async () =>
    expect((await db.query('SELECT FROM pg_locks WHERE NOT granted')).rows).not.toEqual([]),
  );

/** Keeps the next run from leaving a stage. `reached` resolves a seeded while after the run has entered it. */
export async function holdIn(home, stage, lock = stage) {
  const db = await onlooker(home);
  if (lock === 'plan') await db.query(GATE_PLANNING);
  const holder = await db.connect();
  await holder.query(`BEGIN; ${LOCKS[lock]}`);
  let held = true;
  function release() {
    if (held) holder.release(true);
    held = false;
  }
  onTestFinished(release);
  const delay = dice(`${expect.getState().currentTestName} ${stage}`)(500);
  async function reached() {
    await eventually(async () => expect(await stageIn(db)).toBe(stage));
    await sleep(delay);
    expect(await stageIn(db)).toBe(stage);
  }
  return { reached, release };
}

/** Stages that wait for GCS or BigQuery, and the requests that are their work. */
const REQUESTS = {
  plan: { among: 1, is: ({ url }) => url.includes('/tables') },
  staging: { among: 3, is: ({ url }) => url.startsWith('/upload') },
  build: { among: 8, is: ({ url }) => url.startsWith('/upload') },
  audit: { among: 8, is: ({ url }) => url.includes('alt=media') },
  load: { among: 7, is: ({ body }) => body.includes('"jobId":"quakeline_load') },
  switch: { among: 1, is: ({ body }) => body.includes('"jobId":"quakeline_switch') },
  'clean-up': { among: 7, is: ({ method }) => method === 'DELETE' },
};

/** Calls `strike` while a seeded one of a stage's requests is on its way. The server then carries it out. */
export function atRequest(home, proxies, stage, strike) {
  const { among, is } = REQUESTS[stage];
  let skipped = dice(`${expect.getState().currentTestName} ${stage}`)(among);
  return new Promise((resolve, reject) => {
    for (const proxy of proxies) {
      proxy.intercept = async (request) => {
        if (!is(request) || (await stageIn(await home.database())) !== stage || skipped-- !== 0) return;
        await strike().then(resolve, reject);
      };
    }
  });
}
