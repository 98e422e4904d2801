import { expect, test } from 'vitest';
import { changes, driver, live, ofKind, ownPipeline, recordAt, T0 } from '../batches.js';

const input = (time = {}, thresholds = { hot: { above: 80 } }) => ({
  sensor: 'id',
  value: 'c',
  time: { from: 'at', ...time },
  thresholds,
});
const run = (...args) => driver(ownPipeline({ temperature: input(...args) }));
/** `at` is the sensor's own time, in seconds after T0. */
const heat = (second, c, at = second, id = 'S1') => recordAt(second, { id, c, at: new Date(T0 + at * 1000) });
const IN_1970 = -T0 / 1000;

test.each([
  ['iso', heat],
  ['epoch_seconds', (second, c, at = second) => recordAt(second, { id: 'S1', c, at: T0 / 1000 + at })],
])('a clock that falls back to 1970 is followed once that has outlasted the watermark (%s)', (format, at) => {
  const sensor = run({ format });
  const fallen = (second, c) => at(second, c, IN_1970 + second);
  expect(changes(sensor.feed([at(0, 20), fallen(60, 95), fallen(120, 96)]))).toEqual([]);
  expect(sensor.latest()).toMatchObject([{ value: 20 }]);
  sensor.restart();
  expect(changes(sensor.feed([fallen(121, 97)]))).toEqual(['S1 clock open 121', 'S1 hot open 121']);
  expect(sensor.latest()).toMatchObject([{ value: 97, time: 121_000 }]);
  sensor.restart();
  expect(changes(sensor.feed([fallen(180, 20), at(240, 95)]))).toEqual([
    'S1 hot closed 180',
    'S1 clock closed 240',
    'S1 hot open 240',
  ]);
});

test('a clock that was never set is rejected, and still raises its alarm', () => {
  const lines = run({ format: 'epoch_seconds' }).feed(
    [0, 60, 120].map((second) => recordAt(second, { id: 'S1', c: 95, at: second })),
  );
  expect(ofKind(lines, 'rejected')).toHaveLength(3);
  expect(changes(lines)).toEqual(['S1 clock open 120', 'S1 hot open 120']);
});

test('after one reading stamped ahead, the clock alert closes with the next right one', () => {
  const lines = run().feed([heat(0, 20, 3000), ...[60, 120, 180, 240].map((second) => heat(second, 95))]);
  expect(changes(lines)).toEqual(['S1 clock open 180', 'S1 hot open 180', 'S1 clock closed 240']);
});

test('a buffer that is emptied slowly between fresh readings is no step', () => {
  const records = [0, 50, 100, 150].flatMap((second) => [
    heat(second, 20),
    heat(second + 1, 95, second - 7200),
    heat(second + 49, 95, second - 7100),
  ]);
  expect(changes(run().feed(records))).toEqual([]);
});

test('a hold and a rise go on through a step', () => {
  const sensor = run({}, { hot: { above: 80, hold: '5m' }, surge: { rises: 5, within: '1h' } });
  const fallen = [60, 180, 290, 310].map((second) => heat(second, 95, IN_1970 + second));
  expect(changes(sensor.feed([heat(0, 81), ...fallen]))).toEqual([
    'S1 clock open 180',
    'S1 surge open 180',
    'S1 hot open 300',
  ]);
});

test('one reading stamped ahead does not erase what a rise is measured from', () => {
  const lines = run({}, { surge: { rises: 5, within: '15m' } }).feed([
    heat(0, 10),
    heat(60, 13, 3000),
    heat(120, 14),
    heat(240, 17),
  ]);
  expect(changes(lines)).toEqual(['S1 clock open 240', 'S1 surge open 240']);
});

test('a threshold called clock keeps its own episodes', () => {
  const lines = run({}, { clock: { above: 80 } }).feed([
    heat(0, 20, 3000),
    heat(60, 20),
    heat(180, 95),
    heat(240, 95),
  ]);
  expect(ofKind(lines, 'alert')).toMatchObject([{ rule: 'clock', state: 'open', value: 95 }]);
});

test("a join's status follows a clock that has stepped", () => {
  const side = (kind) => ({ ...input(), when: { kind } });
  const joined = driver(
    ownPipeline({ a: side('a'), b: side('b') }, { join: { left: 'a', right: 'b', within: '5s' } }),
  );
  const pair = (second, c, at = second) =>
    ['a', 'b'].map((kind) => recordAt(second, { id: 'S1', kind, c, at: new Date(T0 + at * 1000) }));
  const lines = joined.feed([...pair(0, 20, 3000), ...pair(60, 95), ...pair(180, 95)]);
  expect(ofKind(lines, 'status').map(({ status }) => status)).toEqual(['safe', 'critical']);
});

test.each([
  ['2024-10-27T02:30:10', {}],
  ['2024-10-27 02:30', {}],
  ['27.10.2024 02:30', { format: 'dd.MM.yyyy HH:mm' }],
])('%s occurs twice in Berlin, and means the time nearer its record', (at, time) => {
  const sensor = run({ zone: 'Europe/Berlin', ...time });
  const records = ['00:31', '01:31', '00:59', undefined].map((sent) =>
    recordAt(0, { id: 'S1', c: 1, at }, { timestamp: sent && Date.parse(`2024-10-27T${sent}Z`) }),
  );
  const readings = ofKind(sensor.feed(records, { now: Date.UTC(2025, 0) }), 'reading');
  expect(readings.map(({ time }) => time.slice(11, 16))).toEqual(['00:30', '01:30', '00:30', '00:30']);
});

test.each([
  ['a window', { window: { size: '5m' } }],
  ['a join', { join: { left: 'a', right: 'b', within: '5s' } }],
])('in %s, a fast clock makes no other sensor late, unless future_limit is off', (_, operator) => {
  const late = (time) => {
    const sensors = driver(ownPipeline({ a: input(time), b: input(time) }, operator));
    sensors.feed([heat(0, 1, 1800, 'fast')]);
    return ofKind(sensors.feed([heat(10, 1)]), 'late').length;
  };
  expect([late({}), late({ future_limit: 'off' })]).toEqual([0, 2]);
});

test("a producer's fast clock does not move the watermark past the present", () => {
  const sensors = driver(ownPipeline({ a: { sensor: 'id', value: 'c' } }, { window: { size: '5m' } }));
  sensors.feed([heat(1800, 1)], live(0));
  expect(sensors.watermark()).toBe(T0 - 60_000);
});
