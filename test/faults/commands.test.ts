import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { eventually } from '../support/eventually.js';
import { testHome } from '../support/homes.js';
import { holdIn } from './moments.js';
import { pressCtrlC, processesIn } from './processes.js';
import { faultRig, MODES, reportOf } from './rig.js';
import { dice, some } from './seed.js';

// Nothing here holds a service, so each command starts its own and must stop them.
const rig = await faultRig('local');
const { home } = rig;
const [TEMPORAL, DIRECT] = Object.keys(MODES);
const inEachMode = (stages) => stages.flatMap((stage) => [TEMPORAL, DIRECT].map((mode) => [stage, mode]));

async function whileServicesStart(at, command) {
  await eventually(() => expect(processesIn(at).join()).toMatch(/initdb|bin\/postgres|temporal server/));
  await sleep(dice(expect.getState().currentTestName)(50));
  expect(command.output.stderr).not.toContain('extract');
}

test.each(some(1, [MODES[TEMPORAL], MODES[DIRECT], ['up']]).map((args) => [args.join(' '), args]))(
  'Ctrl-C of %s while a new home starts its services leaves no process',
  async (_, args) => {
    const fresh = testHome();
    const command = rig.start(args, { at: fresh });
    await whileServicesStart(fresh, command);
    pressCtrlC(command);
    const { code, stderr } = await command.ended;
    expect([0, 1]).toContain(code);
    expect(processesIn(fresh)).toEqual([]);
    expect(stderr).toContain('Stopping…');
    expect(stderr).not.toMatch(/cannot|failed|error/i);
    const { tables, medians } = rig.undisturbed.report;
    const again = await reportOf(rig.start([...MODES[DIRECT], '--input', rig.earlier], { at: fresh }));
    expect(again).toMatchObject({ run: 1, events: 5 });
    expect(await reportOf(rig.start(MODES[DIRECT], { at: fresh }))).toMatchObject({ tables, medians });
  },
);

test.each(some(2, inEachMode(['extract', 'staging'])))('Ctrl-C in %s, %s, leaves no process', (stage, mode) =>
  rig.survives(async () => {
    const command = rig.start(MODES[mode]);
    const hold = await holdIn(home, stage);
    await hold.reached();
    expect(processesIn(home).join()).toContain('postgres');
    pressCtrlC(command);
    await sleep(1500).then(hold.release);
    const { code, stdout } = await command.ended;
    expect(processesIn(home)).toEqual([]);
    expect([code, JSON.parse(stdout)]).toMatchObject([1, { status: 'cancelled', stage }]);
    await rig.expectEarlierStar();
    await reportOf(rig.start(MODES[mode]));
  }),
);

test.each(
  some(1, [
    ['extract', TEMPORAL, TEMPORAL],
    ['staging', TEMPORAL, DIRECT],
    ['extract', DIRECT, DIRECT],
    ['staging', DIRECT, TEMPORAL],
  ]),
)('after SIGKILL in %s of a run %s, one %s recovers and leaves no process', (stage, killed, next) =>
  rig.survives(async () => {
    const command = rig.start(MODES[killed]);
    const hold = await holdIn(home, stage);
    await hold.reached();
    await command.stop('SIGKILL');
    hold.release();
    expect(processesIn(home).join()).toContain('postgres');
    await rig.expectEarlierStar();
    await reportOf(rig.start(MODES[next]));
    expect(processesIn(home)).toEqual([]);
  }),
);

test.each(some(0, [TEMPORAL]))(
  'after SIGKILL of a run %s while its services start, the next recovers',
  (mode) =>
    rig.survives(async () => {
      const command = rig.start(MODES[mode]);
      await whileServicesStart(home, command);
      await command.stop('SIGKILL');
      await rig.expectWholeReport(await reportOf(rig.start(MODES[mode])));
      expect(processesIn(home)).toEqual([]);
    }),
);
