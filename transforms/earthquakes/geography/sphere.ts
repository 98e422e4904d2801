import { EARTH_KM, RADIANS } from '../../../model/earthquakes/geography.js';
import type { Box } from './cells.js';

// Points are unit vectors, and distances are chords through the globe: they order points as great circles do,
// obey the triangle inequality, and need no trigonometry.

/** The x, y and z of one point. A longer array holds those of many points in turn. */
export type Vector = Float64Array;

export function setVector(vectors: Float64Array, index: number, latitude: number, longitude: number): void {
  const fromAxis = Math.cos(latitude * RADIANS);
  vectors[3 * index] = fromAxis * Math.cos(longitude * RADIANS);
  vectors[3 * index + 1] = fromAxis * Math.sin(longitude * RADIANS);
  vectors[3 * index + 2] = Math.sin(latitude * RADIANS);
}

/** From longitudes and latitudes in turn. */
export function vectorsOf(points: number[]): Float64Array {
  const vectors = new Float64Array(1.5 * points.length);
  for (let i = 0; 2 * i < points.length; i++)
    setVector(vectors, i, points[2 * i + 1] as number, points[2 * i] as number);
  return vectors;
}

/** Between vector `i` of `a` and vector `j` of `b`. */
export function squaredChord(a: Float64Array, i: number, b: Float64Array, j: number): number {
  const x = (a[3 * i] as number) - (b[3 * j] as number);
  const y = (a[3 * i + 1] as number) - (b[3 * j + 1] as number);
  const z = (a[3 * i + 2] as number) - (b[3 * j + 2] as number);
  return x * x + y * y + z * z;
}

/** The triple product with vector `start` and the next. It is positive on the left of the way between them. */
export function volume(point: Vector, vectors: Float64Array, start: number): number {
  let sum = 0;
  for (let axis = 0; axis < 3; axis++) {
    const next = 3 * start + ((axis + 1) % 3);
    const last = 3 * start + ((axis + 2) % 3);
    const across =
      (vectors[next] as number) * (vectors[last + 3] as number) -
      (vectors[last] as number) * (vectors[next + 3] as number);
    sum += (point[axis] as number) * across;
  }
  return sum;
}

export const chordOf = (km: number): number => 2 * Math.sin(km / EARTH_KM / 2);

export const kmOf = (squared: number): number => 2 * EARTH_KM * Math.asin(Math.sqrt(squared) / 2);

/** The middle of a box, and a chord from there that reaches all of it, with room for rounding. */
export function circleAround({ west, south, degrees }: Box): { centre: Vector; radius: number } {
  // The corners toward the equator are the farthest.
  const both = vectorsOf([
    west + degrees / 2,
    south + degrees / 2,
    west,
    south < 0 ? south + degrees : south,
  ]);
  return { centre: both, radius: Math.sqrt(squaredChord(both, 0, both, 1)) + 1e-9 };
}
