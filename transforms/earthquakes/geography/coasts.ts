import { Arcs } from './arcs.js';
import type { Areas, Outline } from './areas.js';
import { readTile } from './atlas-file.js';
import { Cells } from './cells.js';
import { vectorsOf } from './sphere.js';

/** Stretches of the outlines in one tile of the countries' file, each as its outline and its first and last point. */
type Stretches = [tile: number, stretches: [outline: number, first: number, last: number][]];

/** A tile lists each stretch of outline that is the nearest to some point of it. An arc's line is its country. */
export function coastCells(file: Uint8Array, countries: Areas): Cells<Arcs<string>> {
  return new Cells((tile) => {
    const [points, countryOf, starts]: [number[], string[], number[]] = [[], [], []];
    for (const [source, stretches] of readTile<Stretches[]>(file, tile)) {
      const outlines = countries.outlinesIn(source);
      for (const [index, first, last] of stretches) {
        const outline = outlines[index] as Outline;
        for (let point = first; point <= last; point++) {
          if (point < last) starts.push(countryOf.length);
          countryOf.push(outline.name);
          points.push(outline.points[2 * point] as number, outline.points[2 * point + 1] as number);
        }
      }
    }
    return new Arcs(vectorsOf(points), countryOf, starts);
  });
}
