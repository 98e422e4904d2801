import type { Box, Candidates } from './cells.js';
import { circleAround, kmOf, squaredChord, type Vector, volume } from './sphere.js';

/**
 * Arcs count as half a millimetre short. Of those that meet at a corner, the nearest is then the one that leans
 * toward the point, and only that one's side tells the plate.
 */
const SHORT = 1e-10;

/** The squared chord to the nearest point of an arc, which runs from the vector at `start` to the next. */
function squaredChordToArc(point: Vector, vectors: Float64Array, start: number): number {
  const toStart = squaredChord(point, 0, vectors, start);
  const toEnd = squaredChord(point, 0, vectors, start + 1);
  const length = squaredChord(vectors, start, vectors, start + 1);
  const toCorner = Math.min(toStart, toEnd);
  // By the law of cosines, this is positive if the point lies beside the arc and not beyond its end.
  const lean = length * (1 - toCorner / 2) - Math.abs(toStart - toEnd);
  if (lean <= 0) return toCorner - (SHORT * lean) / Math.sqrt(length);
  const squaredSine = volume(point, vectors, start) ** 2 / (length * (1 - length / 4));
  return (2 * squaredSine) / (1 + Math.sqrt(1 - squaredSine));
}

/** The arcs of some lines, such as coasts, that may be the nearest. */
export class Arcs<Line> implements Candidates<Arcs<Line>> {
  readonly size: number;

  constructor(
    private readonly vectors: Float64Array,
    /** By point. */
    readonly lineOf: Line[],
    /** Each arc is known by the point that it starts from. */
    readonly starts: number[],
  ) {
    this.size = 3 * starts.length;
  }

  nearest(point: Vector): number {
    const { starts, vectors } = this;
    let nearest = 0;
    let least = Infinity;
    for (let i = 0; i < starts.length; i++) {
      const chord = squaredChordToArc(point, vectors, starts[i] as number);
      if (chord < least) {
        least = chord;
        nearest = starts[i] as number;
      }
    }
    return nearest;
  }

  kmTo(arc: number, point: Vector): number {
    return kmOf(squaredChordToArc(point, this.vectors, arc));
  }

  hasOnLeft(arc: number, point: Vector): boolean {
    return volume(point, this.vectors, arc) >= 0;
  }

  /** Drops the arcs that the centre's nearest beats in all the circle. From afar, its start is the sharper test. */
  narrow(box: Box): Arcs<Line> {
    const { centre, radius } = circleAround(box);
    const { vectors } = this;
    const best = this.nearest(centre);
    const reach = (Math.sqrt(squaredChordToArc(centre, vectors, best)) + 2 * radius) ** 2;
    const toBest = squaredChord(centre, 0, vectors, best) + 10 * SHORT;
    const starts = this.starts.filter((start) => {
      const apart = Math.max(
        squaredChord(vectors, best, vectors, start),
        squaredChord(vectors, best, vectors, start + 1),
      );
      return (
        squaredChordToArc(centre, vectors, start) <= Math.min(reach, toBest + 2 * radius * Math.sqrt(apart))
      );
    });
    return new Arcs(vectors, this.lineOf, starts);
  }
}
