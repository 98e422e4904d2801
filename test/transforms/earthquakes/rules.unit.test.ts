import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ContextIndex } from '../../../transforms/earthquakes/nearest.js';
import { splitPlace } from '../../../transforms/earthquakes/place.js';
import { pointOf } from '../../../transforms/earthquakes/point.js';
import { hashOf } from '../../../transforms/hash.js';

test.each([
  ['16km NW of Progreso, B.C., MX', '16km NW of Progreso, B.C.', 'Mexico'],
  [' 7 km NE of Cloverdale ,CA ', '7 km NE of Cloverdale', 'California'],
  ['Pāhala, Hawaii', 'Pāhala', 'Hawaii'],
  ['south of the Fiji Islands', 'south of the Fiji Islands', null],
  ['Off the coast, ', 'Off the coast,', null],
  ['x, constructor', 'x', 'constructor'],
  [null, null, null],
])('the place %j', (place, detail, region) => {
  expect(splitPlace(place)).toEqual({ detail, region });
});

test('points round half away from zero at the sixth decimal', () => {
  expect(pointOf(38.8483315, -122.9660035)).toBe(pointOf(38.848332, -122.966004));
  expect(pointOf(38.84833149, -0.0000004)).toBe(pointOf(38.848331, 0));
  expect(pointOf(1, 2)).not.toBe(pointOf(2, 1));
});

test('keys never change, and tell apart values that look alike', () => {
  expect(hashOf('usgs', 'us6000n158')).toBe(3668880161536667725n);
  const keys = [
    hashOf('a', 'bc'),
    hashOf('ab', 'c'),
    hashOf(null, 'a'),
    hashOf('', 'a'),
    hashOf(1),
    hashOf('1'),
  ];
  expect(new Set(keys).size).toBe(keys.length);
  expect(hashOf(-0)).toBe(hashOf(0));
});

const indexOf = (points) =>
  new ContextIndex(
    Float64Array.from(points, ([latitude]) => latitude),
    Float64Array.from(points, ([, longitude]) => longitude),
    BigInt64Array.from(points, ([, , key], i) => BigInt(key ?? i)),
  );

/** By the chord through the globe, which shares nothing with the index's haversine. */
function km(a, b) {
  const vector = ([latitude, longitude]) => {
    const [phi, lambda] = [latitude, longitude].map((degrees) => (degrees * Math.PI) / 180);
    return [Math.cos(phi) * Math.cos(lambda), Math.cos(phi) * Math.sin(lambda), Math.sin(phi)];
  };
  return 2 * 6371 * Math.asin(Math.min(1, Math.hypot(...vector(a).map((x, i) => x - vector(b)[i])) / 2));
}

test('the nearest point is the one that a search of all points finds', () => {
  const degrees = (most) => fc.integer({ min: -most * 1000, max: most * 1000 }).map((value) => value / 1000);
  const point = fc.tuple(degrees(90), degrees(180));
  const property = fc.property(
    fc.array(point, { minLength: 1, maxLength: 400, size: 'max' }),
    point,
    fc.integer({ min: 1, max: 20_038 }),
    (points, event, limit) => {
      const least = Math.min(...points.map((other) => km(event, other)));
      const found = indexOf(points).nearest(...event, limit);
      if (least > limit) expect(found).toBeNull();
      else expect(km(event, points[Number(found)])).toBeCloseTo(least, 3);
    },
  );
  fc.assert(property, { seed: 5, numRuns: 300 });
});

test('the search crosses the antimeridian and the poles, and ties go south, then west', () => {
  expect(
    indexOf([
      [0, 179],
      [0, -179.9],
    ]).nearest(0, 179.9, 50),
  ).toBe(1n);
  expect(
    indexOf([
      [89, 0],
      [89.9, 180],
    ]).nearest(89.9, 0, 50),
  ).toBe(1n);
  const ring = [
    [89, 10, 1],
    [89, -170, 2],
    [89, 100, 3],
    [89, -20, 4],
  ];
  const cross = [
    [1, 0, 1],
    [0, 1, 2],
    [-1, 0, 3],
    [0, -1, 4],
  ];
  for (const order of [(points) => points, (points) => points.toReversed()]) {
    expect(indexOf(order(ring)).nearest(90, 55, 200)).toBe(2n);
    expect(indexOf(order(cross)).nearest(0, 0, 200)).toBe(3n);
  }
});
