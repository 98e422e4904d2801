// Late readings, repeated members and messages that hold only some fields.
import { expect, test } from 'vitest';
import { NO_STATE, Processor } from '../../../transforms/sensors/processor.js';
import { changes, driver, ofKind, ownPipeline, recordAt, replayed, T0 } from './batches.js';

const timed = { sensor: 'id', value: 'v', time: { from: 'at', format: 'epoch_seconds' } };
const at = (second, v, id = 'A') => ({ id, v, at: T0 / 1000 + second });
const kinds = (lines) => lines.map(({ kind }) => kind);
const values = (lines) => ofKind(lines, 'reading').map(({ value }) => value);

test.each([1, 2, 100])(
  'late readings end in the windows that they would have had in time (batch: %d)',
  async (size) => {
    const pipeline = ownPipeline(
      { m: timed },
      { window: { size: '10m', slide: '5m' }, batch: { max_messages: size } },
    );
    const sent = [at(0, 1), at(700, 2), at(3000, 3), at(10, 4), at(2800, 5), at(1500, 6), at(20, 7, 'B')];
    const lines = await replayed(
      pipeline,
      sent.map((value) => ({ topic: 't', value, timestamp: T0 + 3_000_000 })),
    );
    const finals = new Map(ofKind(lines, 'window').map((one) => [`${one.sensor} ${one.start}`, one]));
    const expected = sent.flatMap(({ id, at }) => [0, 300].map((back) => [id, at - (at % 300) - back]));
    expect(values(lines)).toHaveLength(7);
    expect(finals.size).toBe(new Set(expected.map(String)).size);
    for (const { sensor, start, count, avg, min, max, final } of finals.values()) {
      const from = Date.parse(start) / 1000;
      const inside = sent
        .filter(({ id, at }) => id === sensor && at >= from && at < from + 600)
        .map(({ v }) => v);
      const mean = inside.reduce((sum, v) => sum + v) / inside.length;
      expect([count, avg, min, max, final]).toEqual([
        inside.length,
        mean,
        Math.min(...inside),
        Math.max(...inside),
        true,
      ]);
    }
  },
);

test('a late reading whose windows retention has deleted is a dead letter', () => {
  const state = { ...NO_STATE, watermark: T0 + 3_000_000, prunedTo: T0 + 700_000 };
  const processor = new Processor(ownPipeline({ m: timed }, { window: { size: '10m', slide: '5m' } }), state);
  const output = processor.process(
    [at(700, 1), at(710, 2)].map((value) => recordAt(4000, value)),
    { now: T0 },
  );
  expect(output.deadLetters).toMatchObject([{ kind: 'late', reason: expect.stringContaining('retention') }]);
  expect(output.corrections.map(({ start, sum }) => [(start - T0) / 1000, sum])).toEqual([
    [300, 2],
    [600, 2],
  ]);
});

test.each([
  ['keep', ['reading', 'reading']],
  ['drop', ['late', 'late']],
])('in a join with late: %s, late readings are not paired', (late, expected) => {
  const run = driver(
    ownPipeline({ a: timed, b: timed }, { join: { left: 'a', right: 'b', within: '5s' }, late }),
  );
  expect(kinds(run.feed([recordAt(600, at(600, 1))]))).toContain('pair');
  expect(kinds(run.feed([recordAt(601, at(0, 1))]))).toEqual(expected);
});

test('a member counts once if its sensor, metric, time and value are all stored', () => {
  const run = driver(ownPipeline({ m: { ...timed, each: '$value' } }));
  expect(values(run.feed([recordAt(9, [at(0, 1), at(0, 1), at(1, 2)])]))).toEqual([1, 2]);
  const again = run.feed([recordAt(19, [at(0, 1), at(0, 3), at(1, 2, 'B'), at(2, 2), at(1, 2)])]);
  expect([values(again), ofKind(again, 'repeat').length]).toEqual([[3, 2, 2], 2]);
});

test.each([
  ["the message's", { from: '$parent.at', format: 'epoch_seconds' }, [[4, 4], []]],
  [
    "the record's",
    {},
    [
      [4, 4],
      [4, 4],
    ],
  ],
])('equal samples with %s time are no repeats of each other', (_, time, expected) => {
  const run = driver(ownPipeline({ m: { each: 'v', sensor: '$parent.id', value: '$value', time } }));
  expect([0, 0].map(() => values(run.feed([recordAt(0, at(0, [4, 4]))])))).toEqual(expected);
});

test('equal samples within one millisecond are no repeats of each other', () => {
  const run = driver(ownPipeline({ m: { ...timed, each: '$value' } }));
  expect(values(run.feed([recordAt(0, [at(0.0001, 4), at(0.0002, 4), at(0.0002, 4)])]))).toEqual([4, 4]);
});

test('a door that opens again within a second raises its alarm, and a list that comes again does not', () => {
  const run = driver(ownPipeline({ m: { ...timed, each: '$value', thresholds: { open: { above: 0 } } } }));
  const list = recordAt(0, [at(0, 1), at(0, 0)]);
  expect(changes(run.feed([list, list]))).toEqual(['A open open 0', 'A open closed 0']);
  expect(changes(run.feed([recordAt(0, [at(0, 1)])]))).toEqual(['A open open 0']);
});

test('identical messages from a clock that has stopped are duplicates that still raise their alarm', () => {
  const run = driver(ownPipeline({ m: { ...timed, thresholds: { wet: { above: 0 } } } }));
  const stuck = (second, identical) => recordAt(second, at(-9e8, 1), { identical });
  const lines = run.feed([recordAt(0, at(0, 0)), stuck(300, false), stuck(600, true)]);
  expect([values(lines), changes(lines)]).toEqual([
    [0, 1],
    ['A clock open 600', 'A wet open 600'],
  ]);
});

test.each([
  ['the value', { id: 'A', c: 1 }, ['reading']],
  ['the value, which is null', { id: 'A', c: 1, v: null }, ['reading']],
  ['every value', { id: 'A' }, ['rejected', 'rejected', 'rejected']],
  ['only the time', { id: 'A', c: 1, v: 1 }, ['reading', 'rejected']],
  ['a number', { id: 'A', c: 1, ...at(0, 'x') }, ['reading', 'rejected']],
])('once each input has had a reading, a message that lacks %s gives %j', (_, fields, expected) => {
  const list = { each: 'log', sensor: '$parent.id', value: '$value' };
  const run = driver(ownPipeline({ c: { sensor: 'id', value: 'c' }, v: timed, list }));
  expect(kinds(run.feed([recordAt(0, { id: 'B', c: 1 })]))).toEqual(['reading', 'rejected', 'rejected']);
  run.feed([recordAt(0, { ...at(0, 1, 'B'), c: 1, log: [1] })]);
  run.restart();
  expect(kinds(run.feed([recordAt(1, fields)]))).toEqual(expected);
});

test('of a list, a member that holds no field at all is a dead letter', () => {
  const of = (value) => ({ each: '$value', sensor: 'id', value });
  const members = [{ c: 1 }, { rh: 2 }, {}].map((fields) => ({ id: 'A', ...fields }));
  const lines = driver(ownPipeline({ c: of('c'), rh: of('rh') })).feed([recordAt(0, members)]);
  expect(values(lines)).toEqual([1, 2]);
  expect(ofKind(lines, 'rejected')).toMatchObject(
    Array(2).fill({ reason: expect.stringContaining('member 3') }),
  );
});

test('an input whose field is changed has to find the new one', () => {
  const inputs = (value) =>
    ownPipeline({ c: { sensor: 'id', value: 'c' }, battery: { sensor: 'id', value } });
  const records = [recordAt(0, { id: 'A', c: 1, battery: 9 })];
  const { provenFields } = new Processor(inputs('battery')).process(records, { now: T0 });
  const output = new Processor(inputs('batery'), { ...NO_STATE, provenFields }).process(records, { now: T0 });
  expect(output.deadLetters).toMatchObject([{ reason: expect.stringContaining('batery is missing') }]);
});
