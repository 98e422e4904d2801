import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { eventually } from '../support/eventually.js';
import { atEnd, scratch } from '../support/homes.js';
import { holdIn } from './moments.js';
import { pressCtrlC, processesIn } from './processes.js';
import { faultRig, MODES, reportOf } from './rig.js';
import { some } from './seed.js';

const disk = scratch();
const mounted = spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=400m', 'tmpfs', disk]).status === 0;
if (mounted) atEnd(() => execFileSync('umount', [disk]));
else console.log('No tmpfs can be mounted here, so a limit on file size stands in for a full disk.');

const rig = await faultRig('local', { folder: join(disk, 'home') });
const [TEMPORAL, DIRECT] = Object.keys(MODES);
const FULL = mounted ? /no space left on device/i : /file too large/i;

/** Fills the disk under a command and its services, and gives the function that makes room again. */
function fill(command) {
  if (!mounted) {
    const limit = (bytes) => spawnSync('prlimit', [`--pid=${command.child.pid}`, `--fsize=${bytes}:`]);
    expect(limit(1000).status).toBe(0);
    return () => limit('unlimited');
  }
  const ballast = join(disk, 'ballast');
  const block = Buffer.alloc(1 << 22);
  expect(() => {
    for (;;) appendFileSync(ballast, block);
  }).toThrow(FULL);
  expect(statfsSync(disk).bavail).toBe(0);
  const makeRoom = () => rmSync(ballast, { force: true });
  onTestFinished(makeRoom);
  return makeRoom;
}

async function fillIn(stage, mode) {
  const command = rig.start(MODES[mode]);
  const hold = await holdIn(rig.home, stage);
  await hold.reached();
  const makeRoom = fill(command);
  hold.release();
  await eventually(() => expect(command.output.stderr).toMatch(FULL), 60_000);
  await rig.expectEarlierStar();
  return { command, makeRoom };
}

test.each(
  some(1, [
    ['extract', DIRECT],
    ['plan', DIRECT],
    ['extract', TEMPORAL],
  ]),
)('the disk fills in %s, %s, and the run goes on once there is room', (stage, mode) =>
  rig.survives(async () => {
    const { command, makeRoom } = await fillIn(stage, mode);
    await sleep(3000).then(makeRoom);
    await rig.expectWholeReport(await reportOf(command));
    expect(processesIn(rig.home)).toEqual([]);
  }),
);

test.each(some(0, [DIRECT]))('on a disk that stays full, Ctrl-C and a new run %s leave no process', (mode) =>
  rig.survives(async () => {
    const { command, makeRoom } = await fillIn('extract', mode);
    pressCtrlC(command);
    expect((await command.ended).code).toBe(1);
    expect(processesIn(rig.home)).toEqual([]);
    if (mounted) {
      fill(command);
      expect(await rig.start(MODES[TEMPORAL]).ended).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(FULL),
      });
      expect(processesIn(rig.home)).toEqual([]);
    }
    makeRoom();
    await reportOf(rig.start(MODES[mode]));
  }),
);
