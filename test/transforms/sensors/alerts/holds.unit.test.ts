import { expect, test } from 'vitest';
import { Processor } from '../../../../transforms/sensors/index.js';
import { changes, driver, live, ofKind, ownPipeline, recordAt, replayed, T0 } from '../batches.js';

const doors = (time = undefined, hold = '2m') =>
  ownPipeline({ door: { sensor: 'id', value: 'open', time, thresholds: { ajar: { above: 0, hold } } } });
const timed = doors({ from: 'at', format: 'epoch_seconds' });
const door = (second, open, { id = 'D1', at = second } = {}) =>
  recordAt(second, { id, open, at: T0 / 1000 + at });
const BEHIND = [{ topic: 't', partition: 0 }];

test('a hold fires by the clock, once, across restarts, and never under a backlog', () => {
  const run = driver(doors());
  run.feed([door(0, 1)], live(0));
  run.restart();
  expect(changes(run.feed([], live(119)))).toEqual([]);
  expect(changes(run.feed([door(300, 0, { id: 'D2' })], live(300, BEHIND)))).toEqual([]);
  expect(changes(run.feed([], { ...live(300), settling: true }))).toEqual([]);
  expect(changes(run.feed([], live(301)))).toEqual(['D1 ajar open 120']);
  run.restart();
  expect(changes(run.feed([], live(302)))).toEqual([]);
  expect(changes(run.feed([door(400, 0)], live(400)))).toEqual(['D1 ajar closed 400']);
});

test('a door that closed in time raises nothing, however late that is read', () => {
  const run = driver(doors());
  const lines = [...run.feed([door(0, 1)], live(3600, BEHIND)), ...run.feed([door(30, 0)], live(3601))];
  expect(changes(lines)).toEqual([]);
});

test('a producer that empties its buffer gets a moment for the record that ends the hold', () => {
  const run = driver(doors());
  run.feed([], live(3599));
  expect(changes(run.feed([door(0, 1), door(0, 1, { id: 'D2' })], live(3600)))).toEqual([]);
  expect(changes(run.feed([door(30, 0)], live(3601)))).toEqual([]);
  expect(changes(run.feed([], live(3610)))).toEqual(['D2 ajar open 120']);
});

test.each([
  ['a slow clock is no head start', [door(0, 1, { at: -3600 }), door(30, 0, { at: -3570 })], []],
  ['a fast clock is no delay', [door(0, 1, { at: 1800 }), door(121, 0, { id: 'D2' })], ['D1 ajar open 120']],
  [
    'a frozen clock is no delay',
    [0, 60, 120].map((second) => door(second, 1, { at: 0 })),
    ['D1 ajar open 120'],
  ],
  [
    'one reading stamped ahead does not end the hold',
    [door(0, 1), door(10, 1, { at: 3000 }), door(100, 0, { id: 'D2' })],
    [],
  ],
  [
    'readings that come at once count by their own times',
    [door(600, 1, { at: 0 }), door(600, 0, { at: 500 })],
    ['D1 ajar open 120', 'D1 ajar closed 500'],
  ],
  [
    'an alert never closes before it opened',
    [door(0, 1), door(300, 0, { at: 60 })],
    ['D1 ajar open 120', 'D1 ajar closed 120'],
  ],
  [
    'a clock that is set from 1970 ends no hold',
    [door(0, 1, { at: -T0 / 2000 }), door(0.5, 1), door(10, 0)],
    [],
  ],
  [
    'a buffer that drains slowly still shows how long the door was open',
    [door(0, 1, { at: -10_800 }), door(30, 0, { at: -7200 })],
    ['D1 ajar open -10680', 'D1 ajar closed -7200'],
  ],
  ['a slow clock that is corrected ends no hold', [door(0, 1, { at: -1200 }), door(10, 0)], []],
  ['nor does a fast clock that leaps further', [door(0, 1, { at: 120 }), door(10, 0, { at: 1800 })], []],
  [
    'a first record that was delayed a little costs no alarm',
    [door(30, 1, { at: 0 }), door(140, 0)],
    ['D1 ajar open 120', 'D1 ajar closed 140'],
  ],
  ['a rejected record moves the clock too', [door(0, 1), recordAt(121, 'noise')], ['D1 ajar open 120']],
])('in a replay, %s', (_, records, expected) => {
  expect(changes(driver(timed).feed(records))).toEqual(expected);
});

test("a replay ends at its last record's timestamp, and has no silence", async () => {
  const until = async (second) => {
    const records = [door(0, 1), door(second, 0, { id: 'D2' })].map((one) => ({
      ...one,
      value: `${one.value}`,
    }));
    return changes(await replayed({ ...doors(), silent_after: 1000 }, records));
  };
  expect([await until(119), await until(120)]).toEqual([[], ['D1 ajar open 120']]);
});

test('a stored hold goes on, unless the limit has since moved', () => {
  const memory = { held: { ajar: [T0, T0, 1] } };
  const latest = {
    sensor: 'D1',
    metric: 'door',
    time: T0,
    heardAt: T0,
    breachingSince: { ajar: T0 },
    memory,
  };
  const opened = (value, second) =>
    new Processor(doors(), { latest: [{ ...latest, value }], openEpisodes: [], episodeCount: 0 })
      .process([], live(second))
      .episodes.map(({ openedAt }) => openedAt);
  expect([opened(1, 119), opened(1, 120), opened(0, 120)]).toEqual([[], [T0 + 120_000], []]);
});

test('an alert begins with its first breach, and its peak covers the hold', () => {
  const run = driver(doors());
  run.feed([door(0, 0), door(10, 9), door(60, 25)]);
  run.restart();
  const whole = { began_at: new Date(T0 + 10_000).toISOString(), peak: 25 };
  const lines = run.feed([door(100, 9), door(140, 9), door(150, 0)]);
  expect(ofKind(lines, 'alert')).toMatchObject([
    { ...whole, value: 9 },
    { ...whole, state: 'closed' },
  ]);
});

test('a rule may be called constructor', () => {
  const run = driver(
    ownPipeline({
      door: { sensor: 'id', value: 'open', thresholds: { constructor: { above: 0, hold: '1s' } } },
    }),
  );
  run.feed([door(0, 0)]);
  run.restart();
  expect(ofKind(run.feed([door(1, 1), door(2, 1)]), 'alert')).toMatchObject([{ rule: 'constructor' }]);
});
