import type { GeographyFiles } from '../../../model/earthquakes/geography.js';
import { Arcs } from './arcs.js';
import { type Grid, readHeader, readTile, walk } from './atlas-file.js';
import { Cells } from './cells.js';
import { type Vector, vectorsOf } from './sphere.js';

/** A line of arcs through some of the points, and the plates on either side as it is walked. */
export interface Boundary {
  left: string;
  right: string;
  first: number;
  last: number;
}

interface Header {
  grid: Grid;
  steps: number[];
  boundaries: Boundary[];
}

/** Of the point's nearest arc, that is the plate on which it lies. */
export function plateBeside(arcs: Arcs<Boundary>, arc: number, point: Vector): string {
  const { left, right } = arcs.lineOf[arc] as Boundary;
  return arcs.hasOnLeft(arc, point) ? left : right;
}

export function plateCells(file: Uint8Array): Cells<Arcs<Boundary>> {
  const { grid, steps, boundaries } = readHeader<Header>(file);
  const vectors = vectorsOf(walk(steps, grid));
  const boundaryOf = new Array<Boundary>(steps.length / 2);
  for (const boundary of boundaries) boundaryOf.fill(boundary, boundary.first, boundary.last);
  return new Cells((tile) => new Arcs(vectors, boundaryOf, readTile(file, tile)));
}

type Position = [longitude: number, latitude: number];

/** Lines to draw: each boundary once, cut where it crosses 180°. */
export function plateBoundaries(files: GeographyFiles): Position[][] {
  const { grid, steps, boundaries } = readHeader<Header>(files.plates);
  const points = walk(steps, grid);
  const lines: Position[][] = [];
  for (const { first, last } of boundaries) {
    let line: Position[] = [];
    lines.push(line);
    for (let point = first; point <= last; point++) {
      const [x, y] = points.slice(2 * point, 2 * point + 2) as Position;
      const [lastX, lastY] = line.at(-1) ?? [x, y];
      if (Math.abs(x - lastX) > 180) {
        const edge = 180 * Math.sign(lastX);
        const crossing = lastY + ((y - lastY) * (edge - lastX)) / (x + 2 * edge - lastX);
        line.push([edge, crossing]);
        line = [[-edge, crossing]];
        lines.push(line);
      }
      line.push([x, y]);
    }
  }
  return lines;
}
