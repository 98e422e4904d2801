// Listed sensors that never report, unlisted ones that expire, and ids in another letter case.
import { expect, test } from 'vitest';
import { changes, driver, live, ownPipeline, recordAt, T0 } from '../batches.js';

const input = {
  sensor: 'id',
  value: 'c',
  thresholds: { hot: { above: 9, sensors: { Kiln: { above: 900 } } } },
};
const of = (rest) =>
  ownPipeline({ c: input, d: { sensor: 'id', value: 'd' } }, { silent_after: '1m', ...rest });
const awaited = (...sensors) => sensors.map((sensor) => ({ sensor, since: T0 }));

test('a listed sensor that never reports goes silent, once, until it is heard under any metric', () => {
  const run = driver(of({ sensors: { A: {}, B: {} } }));
  run.expect(awaited('A', 'B'), T0);
  expect(changes(run.feed([recordAt(30, { id: 'A', c: 1 })], live(30)))).toEqual([]);
  expect(changes(run.feed([], live(61, [{ topic: 't', partition: 0 }])))).toEqual([]);
  expect(changes(run.feed([], live(62)))).toEqual(['B silent open 62']);
  run.restart();
  run.expect(awaited('B'), T0 + 63_000);
  expect(changes(run.feed([], live(64)))).toEqual([]);
  expect(changes(run.feed([recordAt(65, { id: 'B', d: 1 })], live(65)))).toEqual(['B silent closed 65']);
});

test('its alert closes when another shard has heard it', () => {
  const run = driver(of({ sensors: { A: {} } }));
  run.expect(awaited('A'), T0);
  run.feed([], live(60));
  expect(run.expect([], T0 + 70_000)).toBe(false);
  expect(changes(run.feed([], live(70)))).toEqual(['A silent closed 70']);
});

test('an unlisted sensor expires with all its alerts, a listed one never does, and one that returns begins anew', () => {
  const run = driver(of({ sensors: { A: {} }, expire_after: '1h' }));
  run.feed(
    ['A', 'X'].map((id) => recordAt(0, { id, c: 10, d: 1 })),
    live(0),
  );
  run.feed([], live(60));
  run.restart();
  expect(changes(run.feed([], live(3600, [{ topic: 't', partition: 0 }])))).toEqual([]);
  expect(changes(run.feed([], live(3601)))).toEqual(['X hot closed 3601', 'X silent closed 3601']);
  expect(run.latest().map(({ sensor }) => sensor)).toEqual(['A', 'A']);
  expect(changes(run.feed([recordAt(4000, { id: 'X', c: 10, d: 1 })], live(4000)))).toEqual([
    'X hot open 4000',
  ]);
});

test('an id in another letter case brings a warning', () => {
  const run = driver(of({ sensors: { 'aa:01': {}, b: {}, B: {} } }));
  run.feed(['AA:01', 'kiln', 'Kiln', 'b'].map((id) => recordAt(0, { id, c: 1, d: 1 })));
  expect(run.warnings()).toEqual([
    expect.stringMatching(/^sensors has "aa:01", but a sensor reports as "AA:01"/),
    expect.stringMatching(/^inputs.c.thresholds.hot.sensors has "Kiln", but a sensor reports as "kiln"/),
  ]);
});
