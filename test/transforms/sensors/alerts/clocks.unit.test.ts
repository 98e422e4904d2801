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
  expect(sensor.latest()).toMatchObject([{ value: 97 }]);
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
  expect(changes(lines)).toEqual(['S1 clock open 0', 'S1 hot open 0']);
});

test.each([
  ['half an hour', heat(0, 20, 1800), heat(20, 95)],
  ['a few seconds', heat(0, 20, 30), heat(20, 95, 18)],
  ['years', heat(0, 20, 1e9), heat(20, 95)],
  ['half an hour, and its record too', heat(1800, 20), heat(20, 95)],
  ['half an hour, in a logger whose readings come late', heat(0, 20, 1800), heat(600, 95, 300)],
])('a reading stamped ahead by %s does not hide the next', (_, ahead, next) => {
  const sensor = run();
  sensor.feed([ahead]);
  sensor.restart();
  expect(ofKind(sensor.feed([next]), 'alert').at(-1)).toMatchObject({ rule: 'hot', state: 'open' });
  expect(sensor.latest()).toMatchObject([{ value: 95 }]);
});

test.each([
  [
    'keeps its offset within jitter',
    [
      [300, -3297],
      [600, -3012],
    ],
    600,
  ],
  [
    'stands still',
    [
      [300, -86_400],
      [600, -86_400],
      [900, -86_400],
    ],
    900,
  ],
  [
    'tells only minutes',
    [40, 50, 60, 70, 100, 120, 130, 180, 240].map((second) => [second, second - (second % 60) - 3600]),
    240,
  ],
  [
    'is a thirtieth slow, and reports daily',
    [
      [86_400, -9e6],
      [172_800, -9e6 + 83_500],
    ],
    172_800,
  ],
  [
    'is unset, and drains a buffer between its readings',
    [
      [60, IN_1970],
      [70, -7000],
      [80, -6000],
      [360, IN_1970 + 300],
    ],
    360,
  ],
  [
    'starts again at each wake',
    [
      [600, IN_1970 + 2.1],
      [1200, IN_1970 + 4.7],
    ],
    1200,
  ],
])('a clock that steps back and %s is followed', (_, readings, second) => {
  const lines = run().feed([heat(0, 20), ...readings.map(([sent, at]) => heat(sent, 95, at))]);
  expect(changes(lines)).toEqual([`S1 clock open ${second}`, `S1 hot open ${second}`]);
});

test.each([
  ['an hour of readings every five minutes', 300, 3600],
  ['six minutes every five', 300, 360],
  ['ten minutes every nine', 540, 600],
  ['a minute every 55 seconds', 55, 60],
  ['three seconds every two', 2, 3],
  ['a minute every two', 120, 60],
  ['newest first, at the pace of the clock', 300, -300],
])('a buffer that drains %s changes no alert and no latest value', (_, every, step) => {
  const sensor = run();
  const buffer = Array.from({ length: 60 }, (_, at) => heat((at + 1) * every, 20, at * step - 300_000));
  expect(changes(sensor.feed([heat(0, 95), ...buffer]))).toEqual(['S1 hot open 0']);
  expect(sensor.latest()).toMatchObject([{ value: 95 }]);
});

test('a list that is sent again and again is no clock that stands still', () => {
  const device = driver(ownPipeline({ temperature: { ...input(), each: '$value' } }));
  const member = (c, at) => ({ id: 'S1', c, at: new Date(T0 + at * 1000) });
  const old = [300, 600, 900].map((second) => recordAt(second, [member(20, -9000), member(21, -8000)]));
  expect(changes(device.feed([recordAt(0, [member(95, 0)]), ...old]))).toEqual(['S1 hot open 0']);
});

test('a logger is followed after a step, though its list still repeats members from before', () => {
  const device = driver(ownPipeline({ temperature: { ...input(), each: '$value' } }));
  const log = [
    [20, 0],
    [95, -9000],
    [96, -8700],
  ].map(([c, at]) => ({ id: 'S1', c, at: new Date(T0 + at * 1000) }));
  const lines = device.feed([0, 1, 2].map((count) => recordAt(count * 300, log.slice(0, count + 1))));
  expect(changes(lines)).toEqual(['S1 clock open 600', 'S1 hot open 300']);
  expect(device.latest()).toMatchObject([{ value: 96 }]);
});

const FAR = Date.UTC(9999, 11, 31) / 1000 - T0 / 1000;
const list = (second, ...members) =>
  recordAt(
    second,
    members.map(([c, at]) => ({ id: 'S1', c, at: new Date(T0 + at * 1000).toISOString().slice(0, 19) })),
  );
const logger = (hot = { above: 80 }) =>
  driver(ownPipeline({ temperature: { ...input({}, { hot }), each: '$value' } }));

test.each([1800, 7200, 1e9, FAR])(
  'a member stamped %d seconds ahead neither hides nor ends an alarm',
  (stray) => {
    const lines = logger().feed([
      list(0, [20, 0], [20, stray]),
      list(300, [20, stray], [95, 240], [95, 300]),
    ]);
    expect([changes(lines), ofKind(lines, 'reading').filter(({ value }) => value === 95).length]).toEqual([
      ['S1 hot open 240'],
      2,
    ]);
  },
);

test('members from several wrong clocks get no date that is far from their record', () => {
  expect(changes(logger().feed([list(0, [95, 1e9], [95, FAR])]))).toEqual([
    'S1 clock open 0',
    'S1 hot open 0',
  ]);
});

test('a list in local time is judged as it happened, and all of it waits for the zone', () => {
  const lines = logger({ above: 80, hold: '15m' }).feed([
    list(0, [20, -600], [95, 0], [95, 1200], [20, 3600], [20, 7200]),
  ]);
  expect(changes(lines)).toEqual(['S1 clock open 0', 'S1 hot open -6300', 'S1 hot closed -3600']);
  expect(ofKind(lines, 'rejected')).toMatchObject(
    Array(5).fill({ reason: expect.stringContaining('UTC+2') }),
  );
});

test.each([
  ['in bursts', Array.from({ length: 30 }, (_, at) => [600 * (1 + Math.floor(at / 3)) + (at % 3), at * 300])],
  ['each reading twice', [0, 0, 3600, 3600].map((time, at) => [120 * (at + 1), time])],
  ['unevenly', [0, 40, 700, 1900, 2190, 3000].map((time, at) => [300 * (at + 1), time])],
])('a buffer that drains %s is no step, though two of its offsets match', (_, buffer) => {
  const records = buffer.map(([second, time]) => heat(second, 20, time - 259_200));
  expect(changes(run().feed([heat(0, 95), ...records]))).toEqual(['S1 hot open 0']);
});

test('a buffer from just before a power cut ends no alarm of the unset clock', () => {
  const unset = [3600, 3900].map((second) => heat(second, 95, IN_1970 + second));
  expect(changes(run().feed([heat(0, 20), ...unset, heat(3910, 20, 1800)]))).toEqual([
    'S1 clock open 3900',
    'S1 hot open 3900',
  ]);
});

test.each([
  ['the first reading was stamped in 2056', { format: 'iso' }, [heat(0, 20, 1e9), heat(30, 95, -60)], -60],
  [
    'a member is from 1970',
    { format: 'epoch_seconds' },
    [
      recordAt(
        0,
        [5, T0 / 1000].map((at) => ({ id: 'S1', c: 95, at })),
      ),
    ],
    0,
  ],
])('an alarm has its true date though %s', (_, time, records, second) => {
  const each = time.format === 'iso' ? undefined : '$value';
  expect(changes(driver(ownPipeline({ c: { ...input(time), each } })).feed(records)).at(-1)).toBe(
    `S1 hot open ${second}`,
  );
});

test('a reading that comes late is current if only a stray stamp is later', () => {
  const sensor = run();
  sensor.feed([heat(0, 20, -90), heat(300, 20, 1e9)]);
  sensor.restart();
  expect(changes(sensor.feed([heat(330, 95, 240)]))).toEqual(['S1 clock closed 330', 'S1 hot open 240']);
});

test.each([7200, -86_400])("a join's status follows a clock that is off by %d seconds", (offset) => {
  const joined = driver(
    ownPipeline({ a: input(), b: input() }, { join: { left: 'a', right: 'b', within: '5s' } }),
  );
  const records = [
    heat(0, 20),
    ...[20, 20, 95, 20].map((c, at) => heat(300 * (at + 1), c, 300 * (at + 1) + offset)),
  ];
  const statuses = ofKind(
    records.flatMap((record) => joined.feed([record])),
    'status',
  );
  expect(statuses.map(({ status, time }) => [status, (Date.parse(time) - T0) / 1000])).toEqual([
    ['safe', 0],
    ['critical', 900],
    ['safe', 1200],
  ]);
});

test('seconds that are read as milliseconds are dated by their records', () => {
  const records = [20, 20, 95].map((c, at) => recordAt(at * 600, { id: 'S1', c, at: T0 / 1000 + at * 600 }));
  expect(changes(run({ format: 'epoch_millis' }).feed(records))).toEqual([
    'S1 clock open 0',
    'S1 hot open 1200',
  ]);
});

test('a clock that stops is dated by its records, so a rise is still seen', () => {
  const records = [10, 10, 10, 10, 13, 16].map((c, at) => heat(at * 600, c, 0));
  expect(changes(run({}, { surge: { rises: 5, within: '20m' } }).feed(records))).toEqual([
    'S1 surge open 3000',
  ]);
});

test.each([
  ['2024-10-22T17:40:00', {}, 'If it sends local time, set time.zone to UTC+7', 'which may have to be UTC+7'],
  ['2024-10-22T16:24:30', {}, 'set time.zone to UTC+5:45', 'which may have to be UTC+5:45'],
  ['2024-10-22T19:30:00', { zone: 'Europe/Berlin' }, 'set time.zone to UTC+9', 'time.zone is Europe/Berlin'],
  ['2024-10-22T17:23:20', {}, 'set time.zone to UTC+7', 'UTC+7'],
  ['2024-10-22T16:06:40', {}, 'set time.zone to UTC+5:30', 'UTC+5:30'],
  ['2024-10-22T17:40:00Z', {}, 'is ahead', 'time.zone has no effect on a time that names its own zone'],
  [T0 / 1000 + 7200, { format: 'epoch_seconds' }, 'is ahead', 'time.zone has no effect on an epoch time'],
  ['2031-01-01T00:00:00', {}, 'is ahead', 'time.zone is UTC)'],
])('%s with %o is a dead letter that still raises its alarm', (at, time, advice, reason) => {
  const sensor = driver(ownPipeline({ a: input(time), b: input(time, {}) }));
  const lines = sensor.feed([recordAt(0, { id: 'S1', c: 95, at })]);
  expect(changes(lines)).toEqual(['S1 clock open 0', 'S1 hot open 0']);
  expect(ofKind(lines, 'alert')[0].message.slice(-advice.length)).toBe(advice);
  expect(ofKind(lines, 'rejected')).toMatchObject(Array(2).fill({ reason: expect.stringContaining(reason) }));
  expect(sensor.latest()).toMatchObject(Array(2).fill({ value: 95, time: T0 }));
});

test('a producer whose clock steps back is followed, also on a topic with several partitions', () => {
  const sensor = run({ from: '$timestamp' });
  const sent = (second, c, partition) =>
    sensor.feed([recordAt(second - (second && 3600), { id: 'S1', c }, { partition })], live(second));
  expect(changes([...sent(0, 20, 0), ...sent(10, 95, 1), ...sent(50, 95, 0)])).toEqual([]);
  expect(changes(sent(80, 95, 1))).toEqual(['S1 clock open 80', 'S1 hot open 80']);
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
  expect(changes(lines)).toEqual(['S1 surge open 240']);
});

test('a threshold called clock keeps its own episodes', () => {
  const lines = run({}, { clock: { above: 80 } }).feed([
    heat(0, 20),
    heat(60, 20, -9000),
    heat(180, 95, -8880),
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
    const sensors = driver(ownPipeline({ a: input(time), b: input(time) }, { ...operator, late: 'drop' }));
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
