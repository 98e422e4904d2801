import fc from 'fast-check';
import { expect, test } from 'vitest';
import { driver, live, ofKind, ownPipeline, recordAt, T0 } from '../batches.js';

const pipeline = ownPipeline(
  {
    level: {
      ...{ each: 'samples', sensor: '$parent.id', value: 'v', valid: { max: 9 } },
      time: { from: 'at', format: 'epoch_seconds' },
      thresholds: {
        high: { above: 5, clear: 3, hold: '20s', sensors: { b: { above: 2 } } },
        low: { below: 2 },
        surge: { rises: 4, within: '30s', hold: '5s' },
        drop: { falls: 4, within: '15s' },
      },
    },
  },
  { watermark: '10s', window: { size: '30s' } },
);

/** Mostly right, and now and then behind, ahead or in 1970 for some messages in a row. */
const skew = fc.constantFrom(...Array(8).fill(null), 0, 0, -25, 600, -T0 / 1000);
const step = fc.record({
  ...{ id: fc.constantFrom('a', 'b'), gap: fc.nat(12), skew, cut: fc.boolean(), restart: fc.boolean() },
  values: fc.array(fc.nat(10), { maxLength: 3 }),
});
const stream = fc.array(step, { minLength: 1, maxLength: 40, size: 'max' }).map((steps) => {
  const skews = { a: 0, b: 0 };
  let second = 0;
  return steps.map(({ id, gap, skew, values, ...rest }) => {
    second += gap;
    skews[id] = skew ?? skews[id];
    const samples = values.map((v, at) => ({
      v,
      at: T0 / 1000 + second + skews[id] + at - values.length + 1,
    }));
    return { record: recordAt(second, { id, samples }), second, ...rest };
  });
});

/** The alerts of a stream, cut and restarted where its steps say. */
function alertsOf(steps, circumstancesOf) {
  const run = driver(pipeline);
  const [batch, lines] = [[], []];
  for (const [at, { record, cut, restart, second }] of steps.entries()) {
    batch.push(record);
    const last = at === steps.length - 1;
    if (!cut && !last) continue;
    lines.push(...run.feed(batch.splice(0), circumstancesOf(second, last)));
    if (restart) run.restart();
  }
  return ofKind(lines, 'alert');
}

const uncut = (steps) => steps.map((one) => ({ ...one, cut: false }));
const inReplay = (_, last) => ({ now: T0, last });
const sorted = (alerts) => alerts.map((alert) => JSON.stringify(alert)).sort();

test('in a replay, cuts and restarts change no alert and not their order', () => {
  const rules = new Set();
  const property = fc.property(stream, (steps) => {
    const expected = alertsOf(uncut(steps), inReplay);
    for (const { rule, state } of expected) rules.add(`${rule} ${state}`);
    expect(alertsOf(steps, inReplay)).toEqual(expected);
  });
  fc.assert(property, { seed: 13, numRuns: 300 });
  // Each rule, and clock, has both opened and closed.
  expect(rules.size).toBe(10);
});

test('reading as records come, and catching up later, both give the alerts of the replay', () => {
  const property = fc.property(stream, (steps) => {
    const end = steps.at(-1).second;
    const expected = sorted(alertsOf(uncut(steps), inReplay));
    const behind = (_, last) => live(end, last ? [] : [{ topic: 't', partition: 0 }]);
    expect(sorted(alertsOf(steps, behind))).toEqual(expected);
    // While the next record has the same timestamp, it is in the backlog.
    const spaced = steps.map((one, at) => ({ ...one, cut: one.cut && steps[at + 1]?.second > one.second }));
    expect(sorted(alertsOf(spaced, (second) => live(second)))).toEqual(expected);
  });
  fc.assert(property, { seed: 14, numRuns: 300 });
});
