// Simulated devices, whose alerts must be those of what truly happened to them.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { driver, ofKind, ownPipeline, recordAt, T0 } from '../batches.js';

const PERIOD = 300;
const HOUR = 3600;
/** A record takes up to so many seconds to arrive. */
const LATENCY = 4;

const pipeline = ownPipeline({
  level: {
    ...{ each: 'log', sensor: '$parent.id', value: 'm', time: { from: 'at', format: 'epoch_seconds' } },
    thresholds: { flood: { above: 5 } },
  },
});

/** Each gives a device's stamp for a true time, in a stretch that begins at `from`. */
const CLOCKS = {
  right: (time) => time,
  fast: (time) => time + 1800,
  zoneless: (time) => time + 7 * HOUR,
  back: (time) => time - 30 * HOUR,
  unset: (time, from) => time - from - T0 / 1000 + 10,
  stopped: (_, from) => from - PERIOD,
  stoppedEarly: (_, from) => from - 50 * HOUR,
};
const STEPS_BACK = ['back', 'unset', 'stoppedEarly'];

const stretch = fc.record({
  clock: fc.constantFrom(...Object.keys(CLOCKS), 'right'),
  // `later` sends the present first, and its buffer between the readings that follow.
  outage: fc.constantFrom('none', 'in order', 'later', 'later, newest first'),
  members: fc.constantFrom(1, 1, 3),
  repeats: fc.nat(2),
  values: fc.array(fc.nat(9), { minLength: 21, maxLength: 21 }),
  dice: fc.infiniteStream(fc.nat(999)),
});

/** A stretch's messages: two to settle the clock, then those of an outage, then the rest. */
function messagesOf({ clock, outage, members, repeats, values, dice }, from) {
  const ticks = !clock.startsWith('stopped');
  const size = ticks ? members : 1;
  const readings = values.map((m, at) => ({ m, time: from + at * PERIOD }));
  const messages = [];
  for (let at = 0; at < readings.length; at += size) {
    const log = readings.slice(Math.max(0, at - (ticks ? repeats : 0)), at + size);
    messages.push({ log, sent: log.at(-1).time + (dice.next().value % LATENCY), clock, from });
  }
  // A stopped clock cannot tell a buffer, and a fast one's may agree with the records.
  const held = ticks && outage !== 'none' && clock !== 'fast' ? messages.slice(2, 5) : [];
  const back = messages[5].log.at(-1).time;
  for (const [at, message] of held.entries()) {
    const place = outage === 'later, newest first' ? held.length - at : at + 1;
    message.sent = outage === 'in order' ? back - 10 + at : back + place * 70;
  }
  return messages.sort((a, b) => a.sent - b.sent);
}

/** The device's clock is set right between any two faults. */
const life = fc
  .array(stretch, { minLength: 1, maxLength: 3 })
  .map((stretches) =>
    stretches
      .flatMap((one) => [{ ...one, clock: 'right' }, one])
      .flatMap((one, at) =>
        messagesOf(one, at * 21 * PERIOD).map((message) => ({ ...message, dice: one.dice })),
      ),
  );

function recordOf({ log, sent, clock, from, dice }) {
  const members = log.map(({ m, time }) => [
    dice.next().value,
    { m, at: T0 / 1000 + CLOCKS[clock](time, from) },
  ]);
  return recordAt(sent, { id: 'G', log: members.sort(([a], [b]) => a - b).map(([, member]) => member) });
}

const inWords = ({ sent, clock, log }) => `${sent} ${clock} ${log.map(({ m, time }) => `${m}@${time}`)}`;

test('alerts and latest values are those of the newest readings that have truly arrived', () => {
  const habits = new Set();
  const property = fc.property(life, (messages) => {
    const run = driver(pipeline);
    let [present, flooded] = [{ time: -Infinity }, false];
    for (const [at, message] of messages.entries()) {
      const { clock, from, log, dice } = message;
      // One message cannot tell a clock that has stepped back from a buffer.
      const sinceStep = messages.slice(0, at + 1).filter((one) => one.from === from);
      // Nor can two that are the same.
      const again = clock === 'stoppedEarly' && sinceStep.length === 2 && sinceStep[0].log[0].m === log[0].m;
      const unsure = STEPS_BACK.includes(clock) && (sinceStep.length === 1 || again);
      const story = messages
        .slice(Math.max(0, at - 5), at + 1)
        .map(inWords)
        .join('; ');
      const expected = [];
      for (const reading of log.filter(({ time }) => !unsure && time > present.time)) {
        if (reading.m > 5 !== flooded) expected.push([flooded ? 'closed' : 'open', reading.m, reading.time]);
        [present, flooded] = [reading, reading.m > 5];
      }
      const alerts = ofKind(run.feed([recordOf(message)]), 'alert').filter(({ rule }) => rule === 'flood');
      expect(
        alerts.map(({ state, value }) => [state, value]),
        story,
      ).toEqual(expected.map(([state, m]) => [state, m]));
      for (const [place, { time }] of alerts.entries())
        expect(Math.abs((Date.parse(time) - T0) / 1000 - expected[place][2]), story).toBeLessThanOrEqual(60);
      expect(run.latest()[0].value, story).toBe(present.m);
      if (expected.length > 0) habits.add(clock);
      if (dice.next().value < 200) run.restart();
    }
  });
  fc.assert(property, { seed: 29, numRuns: 100, endOnFailure: true });
  expect(habits).toEqual(new Set(Object.keys(CLOCKS)));
});
