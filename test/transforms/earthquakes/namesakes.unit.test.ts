import { expect, test } from 'vitest';
import { findNamesakes } from '../../../transforms/earthquakes/namesakes.js';

const HOUR = 3_600_000;

/** For each version, its event: 0 for the one that keeps the key, and the others counted in order. */
function eventsOf(changes, common = {}) {
  const base = { id: '1', catalogue: 'c', event_id: '7', time: 0, latitude: 0, longitude: 0, telling: true };
  const versions = changes.map((own, hash) => ({ ...base, ...common, ...own, hash }));
  const keysOf = (given) => {
    const namesakes = findNamesakes(given);
    return versions.map(({ hash }) => namesakes.find((namesake) => namesake.hash === hash)?.ownId);
  };
  const keys = keysOf(versions);
  expect(keysOf(versions.toReversed())).toEqual(keys);
  return keys.map((key) => [...new Set([undefined, ...keys])].indexOf(key));
}

test('versions over a day or 1,000 km apart are different events, and the earliest keeps the key', () => {
  expect(eventsOf([{}, { time: 24 * HOUR }, { latitude: 8.99 }])).toEqual([0, 0, 0]);
  expect(eventsOf([{ time: 24 * HOUR + 1 }, {}, { latitude: 9 }])).toEqual([1, 0, 2]);
  expect(eventsOf([{ longitude: 179 }, { longitude: -179 }])).toEqual([0, 0]);
});

test('a version between two that are far apart does not make them one', () => {
  expect(eventsOf([{}, { time: 20 * HOUR }, { time: 40 * HOUR }, { time: 41 * HOUR }])).toEqual([0, 0, 1, 1]);
});

test('rows with a placeholder are one event only within 16 s and 100 km', () => {
  const rows = [{}, { time: 16_000 }, { time: HOUR }, { latitude: 1 }];
  expect(eventsOf(rows, { placeholder: true })).toEqual([0, 0, 1, 2]);
  expect(eventsOf([{}, {}, { latitude: 0.1 }], { placeholder: true })).toEqual([0, 0, 1]);
  expect(eventsOf([{}, { latitude: 0.1 }], { placeholder: true, time: 1000 })).toEqual([0, 0]);
});

test('a revision or a bare deletion goes to the event that it is near, or else to the first', () => {
  const later = { time: 100 * HOUR };
  expect(eventsOf([{}, later, { ...later, telling: false }, { latitude: 50, telling: false }])).toEqual([
    0, 1, 1, 0,
  ]);
});
