import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listRuns } from '../../adapters/postgres/earthquakes/reports.js';
import { inPostgres, run } from '../support/catalogue.js';
import { eventually } from '../support/eventually.js';
import { playHistory, SETTINGS } from '../support/histories/play.js';
import { scratch, startCommand, testHome } from '../support/homes.js';
import { GATE_PLANNING, LOCKS } from './moments.js';
import { dice, SEED, some } from './seed.js';

const home = testHome();
const db = await home.database();
const QUAKELINE_CONFIG = join(scratch(), 'quakeline.yaml');
writeFileSync(QUAKELINE_CONFIG, JSON.stringify(SETTINGS));

/** Locks for which a run waits: with its history changed but not committed, and with that stored but no star planned. */
const WAITS = ['LOCK TABLE row_match IN SHARE MODE', LOCKS.plan];
await db.query(GATE_PLANNING);

/** Gives the report of the run, whose process is dead. One with nothing to store, or to publish, gets past that lock. */
async function killed({ input, forget }, lock) {
  const holder = await db.connect();
  await holder.query(`BEGIN; ${lock}`);
  const named = forget?.files ?? ['--run', `${forget?.runs}`];
  const args = [...(forget ? ['forget', ...named] : ['run']), '--direct', '--input', input];
  const command = startCommand(home, args, { env: { QUAKELINE_CONFIG } });
  const isBlocked = async () => (await db.query('SELECT FROM pg_locks WHERE NOT granted')).rowCount > 0;
  await eventually(async () => expect(command.child.exitCode !== null || (await isBlocked())).toBe(true))
    .finally(() => command.stop('SIGKILL'))
    .finally(() => holder.release(true));
  // The next run would wait for the lease to lapse.
  await inPostgres(
    home,
    "UPDATE etl_run SET status = 'failed', finished_at = now() WHERE status = 'running'",
  );
  return (await listRuns(db, { limit: 1 }))[0];
}

test.each(some(1, [0, 1, 2, 3, 4, 5]))(
  'the star follows the model through history %i, with runs killed',
  async (n) => {
    const roll = dice(`history ${n}`);
    let kills = 0;
    await playHistory(home, SEED + n, 16, async ({ input, ...settings }) => {
      if (settings.full_refresh || (!settings.forget && roll(3) > 0))
        return (await run(home, input, settings)).run;
      const isStored = kills % 2;
      const dead = await killed({ input, ...settings }, WAITS[isStored]);
      if (dead.status === 'completed' && (isStored || dead.read === 0)) return dead.run;
      kills++;
      expect(dead).toMatchObject({ stored: isStored === 1, stage: isStored ? 'plan' : 'extract' });
      // What is stored only has to be published.
      const next = await (dead.stored ? run(home, scratch(), SETTINGS) : run(home, input, settings));
      return dead.stored ? dead.run : next.run;
    });
    expect(kills).toBeGreaterThan(0);
  },
);
