import { expect, test } from 'vitest';
import { routeOf } from '../../../transforms/sensors/mqtt-filters.js';
import { riverHours } from '../../../transforms/sensors/river-file.js';
import { createSimulators } from '../../../transforms/sensors/simulators.js';

test.each([
  ['a/+/c', 'a/b/c', '{2}-{-1}', { topic: 'T', key: 'b-c' }],
  ['a/#', 'a', '{2}', { topic: 'T' }],
  ['#', 'a/$&', '{topic}', { topic: 'T', key: 'a/$&' }],
  ['$share/g/a/+', 'a/b', '{2}', { topic: 'T', key: 'b' }],
  ['#', '$SYS/load', undefined, undefined],
  ['a/+', 'a/b/c', undefined, undefined],
  ['a/+/#', 'a', undefined, undefined],
])('the route %s takes %s with key %s', (from, topic, key, route) => {
  expect(routeOf([{ from, to: 'T', key }], topic)).toEqual(route);
});

test.each([
  [
    ',index,Lat,Lon,Temp',
    '0,0,-2.9,-60.56,298.962',
    '1,1,-2.5,-55.0,301.0',
    '2,2,-2.9,-60.56,',
    '3,3,-2.5,-55,300',
  ],
  [
    'River',
    '',
    'TEMP;"lat"; lon',
    '298,962;-2,9;-60,56',
    '"301,0";-2,5;-55',
    ';;',
    'NaN;-2,9;-60,56',
    '300;-2,5;-55',
  ],
])('the river follows its file hour by hour, with its own text (%s)', (...lines) => {
  const { river } = createSimulators(Math.random, riverHours(lines));
  expect([0, 1, 2, 3, 4].map((round) => river(round, 0)?.map(({ key, value }) => `${key} ${value}`))).toEqual(
    [['2022-1-1-0-sensor1 298.962'], ['2022-1-1-1-sensor2 301.0'], [], ['2022-1-1-3-sensor2 300'], undefined],
  );
});

test.each([
  [['a,b', '1,2'], /no header/],
  [['Lat,Lon,Temp'], /no rows/],
  [['Lat,Lon,Temp', '1,2,warm'], /line 2: Temp "warm" is not a number/],
  [['Lat,Lon,Temp', '1,2'], /line 2: it has 2 fields/],
  [['Lat,Lon,Temp', '1,5,2,5,300,1'], /line 2: it has 6 fields/],
])('the river file %j is refused', (lines, message) => {
  expect(() => riverHours(lines)).toThrow(message);
});
