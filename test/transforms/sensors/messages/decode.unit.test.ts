import fc from 'fast-check';
import { expect, test } from 'vitest';
import { driver, message, ofKind, pipelineOf, T0 } from '../batches.js';

const one = (name, sent, settings = {}) => driver(pipelineOf(name, settings)).feed([sent], { now: T0 });
const heat = (value) => message('sensor-suhu-gudang', value, { timestamp: T0 });
const good = { gudang_id: 'G1', suhu: 82.5, timestamp: T0 / 1000 };
const at = (timestamp) =>
  message('sensor-data', { sensor_id: 's', value: 1, timestamp }, { timestamp: T0 + 9e10 });
const withTime = (time) => ({ inputs: { value: { time } } });

test.each([
  ['broken JSON', '{"gudang_id":"G1",', /not valid JSON/],
  ['invalid UTF-8', Buffer.from([0x7b, 0xff, 0x7d]), /not valid UTF-8/],
  ['a tombstone', null, /tombstone/],
  ['an empty value', '', /not valid JSON/],
  ['a bare NaN', '{"gudang_id":"G1","suhu": NaN,"timestamp":1}', /bare NaN/],
  ['JSON null', 'null', /not a JSON object/],
  ['a missing field', { ...good, suhu: undefined }, /suhu is missing/],
  ['a null', { ...good, suhu: null }, /suhu is missing or null/],
  ['an empty string', { ...good, suhu: '' }, /suhu is "", not a number/],
  ['a boolean', { ...good, suhu: true }, /not a number/],
  ['a list', { ...good, suhu: [] }, /not a number/],
  ['hexadecimal', { ...good, suhu: '0x10' }, /not a number/],
  ['an overflow', '{"gudang_id":"G1","suhu":1e999,"timestamp":1}', /too large/],
  ['a blank sensor', { ...good, gudang_id: ' ' }, /not a name/],
  ['a NUL in the sensor', { ...good, gudang_id: 'G\0' }, /not text/],
  ['half a surrogate pair', { ...good, gudang_id: '\ud800' }, /not text/],
  ['an endless name', { ...good, gudang_id: 'G'.repeat(9000) }, /longer than/],
  ['an empty time', { ...good, timestamp: '' }, /not a time/],
])('%s is rejected and yields nothing else', (_, value, reason) => {
  expect(one('warehouse', heat(value))).toEqual([
    { kind: 'rejected', line: 0, reason: expect.stringMatching(reason) },
  ]);
});

test.each([
  ['milliseconds for seconds', T0, /future.*time\.format/],
  ['a clock that was never set', 12, /past.*time\.format/],
  ['a time over an hour ahead', T0 / 1000 + 3601, /future.*time\.format/],
])('%s is rejected, and only the alerts see it', (_, timestamp, reason) => {
  expect(one('warehouse', heat({ ...good, timestamp }))).toMatchObject([
    { kind: 'rejected', line: 0, reason: expect.stringMatching(reason) },
    { kind: 'breach' },
    ...['clock', 'high_temperature'].map((rule) => ({
      kind: 'alert',
      rule,
      time: new Date(T0).toISOString(),
    })),
  ]);
});

test('a quoted number, a numeric id and a byte order mark are read', () => {
  const [reading] = one(
    'warehouse',
    heat(`\ufeff${JSON.stringify({ ...good, gudang_id: 7, suhu: '23.5' })}`),
  );
  expect(reading).toMatchObject({ kind: 'reading', sensor: '7', value: 23.5 });
});

test.each([
  ['2024-10-22T10:40:00', {}, '2024-10-22T10:40:00.000Z'],
  ['2024-10-22 10:40:07.123456', {}, '2024-10-22T10:40:07.123Z'],
  ['2024-10-22T10:40:07.5+07:00', { zone: 'America/Lima' }, '2024-10-22T03:40:07.500Z'],
  ['2024-10-22T10:40', { zone: 'Asia/Jakarta' }, '2024-10-22T03:40:00.000Z'],
  ['22/10/2024 10:40', { format: 'dd/MM/yyyy HH:mm', zone: 'UTC+7' }, '2024-10-22T03:40:00.000Z'],
  [1729593600.001, { format: 'epoch_seconds' }, '2024-10-22T10:40:00.001Z'],
  ['1729593600250', { format: 'epoch_millis' }, '2024-10-22T10:40:00.250Z'],
])('the time %s is read with %o', (timestamp, time, expected) => {
  expect(one('windows', at(timestamp), withTime(time))[0]).toMatchObject({ kind: 'reading', time: expected });
});

test.each([
  ['2024-02-30T10:00:00', {}],
  ['10:40:00', {}],
  [1729593600, {}],
  [1729593600, { format: 'epoch_millis' }],
])('the time %s is rejected with %o', (timestamp, time) => {
  expect(one('windows', at(timestamp), withTime(time))[0].kind).toBe('rejected');
});

test('the river takes its time and sensor from the key, and keeps the text', () => {
  expect(one('river', message('data_sensor', '301.0', { key: '2099-1-2-3-sensor1' }))).toEqual([
    {
      kind: 'reading',
      sensor: 'sensor1',
      metric: 'temperature',
      value: 301,
      time: '2099-01-02T03:00:00.000Z',
    },
    { kind: 'key', key: '2099-1-2-3-sensor1', value: '301.0' },
  ]);
  for (const [key, value] of [
    [null, '1'],
    ['sensor1', '1'],
    ['2022-13-1-1-s', '1'],
    ['2022-1-1-1-s', 'nan'],
  ]) {
    expect(one('river', message('data_sensor', value, { key })).map(({ kind }) => kind)).toEqual([
      'rejected',
    ]);
  }
});

test('a pipeline of your own reads nested fields, and two metrics from one message', () => {
  const input = (value) => ({ topic: 'boats', sensor: '$key', value });
  const settings = {
    inputs: { speed: input('gps.speed'), fuel: { ...input('fuel'), thresholds: { low: { below: 5 } } } },
  };
  const lines = one('boats', message('boats', { gps: { speed: 9 }, fuel: 4 }, { key: 'B1' }), settings);
  expect(ofKind(lines, 'reading').map(({ metric, value }) => [metric, value])).toEqual([
    ['speed', 9],
    ['fuel', 4],
  ]);
  expect(ofKind(lines, 'breach')).toMatchObject([{ sensor: 'B1', rule: 'low' }]);
});

test('any value at all becomes one reading or one dead letter', () => {
  const field = fc.oneof(fc.jsonValue(), fc.double(), fc.constant(T0 / 1000));
  const values = fc.oneof(
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    fc.json(),
    fc.record({ gudang_id: field, suhu: field, timestamp: field }),
  );
  const property = fc.property(values, (value) => {
    const kinds = one('warehouse', heat(value)).map(({ kind }) => kind);
    expect(kinds.filter((kind) => kind === 'reading' || kind === 'rejected')).toHaveLength(1);
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
});
