import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { withLock } from '../../app/services/lock.js';
import { eventually } from '../support/eventually.js';
import { holdIn, untilBlocked } from './moments.js';
import { crash, processOf } from './processes.js';
import { faultRig, MODES, reportOf } from './rig.js';
import { isFull, some } from './seed.js';

const rig = await faultRig('local', { hold: (home) => Promise.all([home.database(), home.temporal()]) });
const { home } = rig;
const [TEMPORAL, DIRECT] = Object.keys(MODES);

test.each([
  ...some(1, [
    ['postgres', 'extract', TEMPORAL],
    ['postgres', 'extract', DIRECT],
    ['postgres', 'plan', DIRECT],
    ['postgres', 'staging', TEMPORAL],
  ]),
  ...some(1, [
    ['temporal', 'extract', TEMPORAL],
    ['temporal', 'staging', TEMPORAL],
  ]),
])('%s crashes in %s, %s', (service, stage, mode) =>
  rig.survives(async () => {
    const before = processOf(home, service);
    const hold = await holdIn(home, stage);
    const command = rig.start(MODES[mode]);
    await hold.reached();
    await crash(home, service);
    hold.release();
    await rig.expectWholeReport(await reportOf(command));
    expect(processOf(home, service)).not.toEqual(before);
  }),
);

test.each(
  some(1, [
    [TEMPORAL, TEMPORAL],
    [TEMPORAL, DIRECT],
    [DIRECT, DIRECT],
  ]),
)('two runs start at once, %s and %s', (...modes) =>
  rig.survives(async () => {
    const hold = await holdIn(home, 'staging');
    const commands = modes.map((mode) => rig.start(MODES[mode]));
    await hold.reached();
    await eventually(() =>
      expect(commands.map(({ output }) => output.stderr).join()).toContain('Waiting for'),
    );
    hold.release();
    const [first, second] = (await Promise.all(commands.map(reportOf))).sort((a, b) => a.run - b.run);
    await rig.expectWholeReport(first);
    expect(second).toMatchObject({ read: 0, parts: { written: 0 } });
    expect(second.started_at >= first.finished_at).toBe(true);
  }),
);

test.each(some(1, ['extract', 'plan', 'staging']))('a run is cancelled from Temporal in %s', (stage) =>
  rig.survives(async () => {
    const hold = await holdIn(home, stage);
    const command = rig.start(MODES[TEMPORAL]);
    await hold.reached();
    const [{ workflow }] = await rig.runs();
    const handle = (await home.temporal()).workflow.getHandle(workflow.id);
    await handle.cancel();
    await handle.query('status');
    hold.release();
    const { code, stdout, stderr } = await command.ended;
    expect([code, JSON.parse(stdout)]).toMatchObject([1, { status: 'cancelled', stage }]);
    expect(stderr).toContain('The run was cancelled.');
    expect((await handle.describe()).status.name).toBe('CANCELLED');
    await rig.expectEarlierStar();
    await reportOf(rig.start(MODES[DIRECT]));
  }),
);

test.each(some(0, ['extract', 'plan']))(
  'a run that froze in %s is replaced, and changes nothing when it wakes',
  (stage) =>
    rig.survives(async () => {
      const hold = await holdIn(home, stage);
      const frozen = rig.start(MODES[DIRECT]);
      await hold.reached();
      // It freezes in the middle of a transaction, which then gets the lock and keeps it.
      await untilBlocked(await home.database());
      frozen.child.kill('SIGSTOP');
      hold.release();
      await reportOf(rig.start(MODES[DIRECT]));
      frozen.child.kill('SIGCONT');
      expect(await frozen.ended).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('a later run took its place'),
      });
    }),
);

// A run hashes its files, stores the hashes, reads the headers, and then parses the rows.
test.each([
  ['its header', 'file_digest', (text) => text.slice(0, 9)],
  ['its rows', 'parsed_chunk', (text) => text.slice(0, text.length / 2)],
])('a file is being written again while a run reads %s', (_, table, begun) =>
  rig.survives(async () => {
    const path = join(rig.input, 'events.csv');
    const whole = readFileSync(path, 'utf8');
    onTestFinished(() => writeFileSync(path, whole));
    // An earlier export, none of whose values may be stored.
    writeFileSync(path, whole.replaceAll(',reviewed,', ',automatic,'));
    // Only the hash of a file that has been at rest for two seconds is stored.
    await sleep(2100);
    const db = await home.database();
    const holder = await db.connect();
    await holder.query(`BEGIN; LOCK TABLE ${table} IN SHARE MODE`);
    const command = rig.start(MODES[DIRECT]);
    await untilBlocked(db);
    writeFileSync(path, begun(whole));
    holder.release(true);
    await eventually(
      () => expect(command.output.stderr).toContain('events.csv changed while it was read'),
      30_000,
    );
    writeFileSync(path, whole);
    await rig.expectWholeReport(await reportOf(command));
  }),
);

if (isFull) {
  test('a run outlasts a minute without Temporal', () =>
    rig.survives(async () => {
      const hold = await holdIn(home, 'staging');
      const command = rig.start(MODES[TEMPORAL]);
      await hold.reached();
      // Nobody can start the service again while its lock is held.
      await withLock(join(home.config.home, 'services', 'temporal.json'), async () => {
        await crash(home, 'temporal');
        hold.release();
        await sleep(60_000);
        await rig.expectEarlierStar();
      });
      await rig.expectWholeReport(await reportOf(command));
    }));
}
