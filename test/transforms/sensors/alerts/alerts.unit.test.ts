import { expect, test } from 'vitest';
import {
  changes,
  driver,
  humidity,
  live,
  machine,
  ofKind,
  ownPipeline,
  pipelineOf,
  recordAt,
  temperature,
} from '../batches.js';

const series = (values) => values.map((value, second) => machine('S1', value, second));
const machines = (threshold) =>
  driver(
    pipelineOf('machines', { inputs: { temperature: { thresholds: { high_temperature: threshold } } } }),
  );

test('breaches collapse into one episode; 80 is none and 80.5 is one', () => {
  const lines = machines({}).feed(series([80, 80.5, 90, 85, 80]));
  expect(ofKind(lines, 'breach').map(({ value }) => value)).toEqual([80.5, 90, 85]);
  expect(changes(lines)).toEqual(['S1 high_temperature open 1', 'S1 high_temperature closed 4']);
});

test('a hold time ignores spikes, and a clear level ignores wavering', () => {
  const lines = machines({ hold: '2s', clear: 75 }).feed(series([81, 81, 79, 81, 81, 81, 79, 81, 75]));
  expect(changes(lines)).toEqual(['S1 high_temperature open 5', 'S1 high_temperature closed 8']);
});

test('an overtaken reading does not close an episode', () => {
  const lines = machines({}).feed([machine('S1', 90, 5), machine('S1', 20, 4)]);
  expect(changes(lines)).toEqual(['S1 high_temperature open 5']);
});

test('silence raises its own alert, once, and closes no other', () => {
  const run = machines({});
  run.feed([machine('S1', 90, 0), machine('S2', 20, 0)], live(0));
  expect(changes(run.feed([machine('S2', 20, 59)], live(59)))).toEqual([]);
  expect(changes(run.feed([], live(60, [{ topic: 'sensor-suhu', partition: 0 }])))).toEqual([]);
  expect(changes(run.feed([], { ...live(60), settling: true }))).toEqual([]);
  expect(changes(run.feed([], live(61)))).toEqual(['S1 silent open 61']);
  run.restart();
  expect(changes(run.feed([], live(62)))).toEqual([]);
  expect(changes(run.feed([machine('S1', 91, 63)], live(63)))).toEqual(['S1 silent closed 63']);
});

test('silence is of a sensor on a topic, and not of each metric', () => {
  const of = (value, topic = 't') => ({ sensor: 'id', value, topic });
  const run = driver(
    ownPipeline({ c: of('c'), battery: of('battery'), door: of('door', 'u') }, { silent_after: '1m' }),
  );
  const sent = (second, fields, topic = 't') =>
    run.feed([recordAt(second, { id: 'Z', ...fields }, { topic })], live(second));
  sent(0, { c: 1, battery: 90 });
  sent(0, { door: 0 }, 'u');
  sent(50, { c: 2 });
  run.restart();
  expect(ofKind(sent(100, { c: 2 }), 'alert')).toMatchObject([{ rule: 'silent', metric: 'door' }]);
  const began_at = new Date(live(100).now).toISOString();
  expect(ofKind(run.feed([], live(160)), 'alert')).toMatchObject([{ rule: 'silent', metric: 'c', began_at }]);
  run.restart();
  expect(changes(run.feed([], live(170)))).toEqual([]);
  expect(changes(sent(180, { battery: 89 }))).toEqual(['Z silent closed 180']);
});

test('a duplicate still counts as hearing from its sensor', () => {
  const run = driver(pipelineOf('warehouse'));
  run.feed([temperature('G1', 20, 0)], live(0));
  expect(
    ofKind(run.feed([{ ...temperature('G1', 20, 0), duplicate: true }], live(50)), 'duplicate'),
  ).toHaveLength(1);
  run.restart();
  expect([109, 110].map((second) => changes(run.feed([], live(second))))).toEqual([
    [],
    ['G1 silent open 110'],
  ]);
});

test('a reading too late for the join still raises its alarm', () => {
  const run = driver(pipelineOf('warehouse'));
  run.feed([temperature('G1', 20, 100), humidity('G1', 20, 100)]);
  expect(run.feed([temperature('G2', 95, 0)]).map(({ kind }) => kind)).toEqual(['late', 'breach', 'alert']);
});

test('pairs come down to changes of status, in the chosen language', () => {
  const run = driver(pipelineOf('warehouse', {}, { language: 'id' }));
  const readings = [
    [70, 60],
    [70, 60],
    [85, 60],
    [85, 75],
    [85, 75],
    [70, 75],
  ];
  const lines = run.feed(
    readings.flatMap(([t, h], second) => [temperature('G1', t, second), humidity('G1', h, second)]),
  );
  expect(ofKind(lines, 'pair')).toHaveLength(36);
  expect(ofKind(lines, 'status').map(({ message }) => message)).toEqual([
    'Aman',
    'Suhu tinggi, kelembaban normal',
    'Bahaya tinggi! Barang berisiko rusak',
    'Kelembaban tinggi, suhu aman',
  ]);
  expect(new Set(ofKind(lines, 'breach').map(({ message }) => message))).toEqual(
    new Set(['Peringatan Suhu Tinggi', 'Peringatan Kelembaban Tinggi']),
  );
});

test.each([
  [{}, 'Temperature too high'],
  [{ language: 'id' }, 'Suhu terlalu tinggi'],
  [{ messages: { too_hot: 'Call Dewi' } }, 'Call Dewi'],
])('with %o a hot machine says %s', (settings, message) => {
  const lines = driver(pipelineOf('machines', {}, settings)).feed(series([85]));
  expect(ofKind(lines, 'breach')).toMatchObject([{ message }]);
});
