// Declusters a catalogue with the windows of Gardner and Knopoff (1974).
import { distance } from 'geokdbush';
import { KM_PER_DEGREE, RADIANS } from '../../model/earthquakes/geography.js';
import { DAY } from '../text/calendar.js';
import { firstAtLeast, sortedByKey } from './sorted.js';

/** By column, in order of time. */
export type Earthquakes = Record<'time' | 'latitude' | 'longitude' | 'magnitude', Float64Array>;

const windowKm = (magnitude: number) => 10 ** (0.1238 * magnitude + 0.983);

const windowDays = (magnitude: number) =>
  magnitude < 6.5 ? 10 ** (0.5409 * magnitude - 0.547) : 10 ** (0.032 * magnitude + 2.7389);

/** A cell is about as wide as a window. */
const CELL_DEGREES = 0.5;
const [ROWS, COLUMNS] = [180 / CELL_DEGREES, 360 / CELL_DEGREES];

const rowOf = (latitude: number) =>
  Math.max(0, Math.min(ROWS - 1, Math.floor((latitude + 90) / CELL_DEGREES)));
/** It runs on past 180°, in both directions. */
const columnOf = (longitude: number) => Math.floor((longitude + 180) / CELL_DEGREES);
const cellOf = (row: number, column: number) => row * COLUMNS + ((column + COLUMNS) % COLUMNS);

/**
 * The earthquakes that are in no sequence yet, by cell and then by time. One that is taken is never looked at again,
 * and mainshocks keep a window apart, so a search costs about as much as it finds, however dense the swarm.
 */
class Unassigned {
  readonly #sorted: Int32Array;
  readonly #starts: Int32Array;
  /** For each place in `sorted`, how many places from it on are known to be taken. */
  readonly #taken: Int32Array;

  constructor(private readonly earthquakes: Earthquakes) {
    const { latitude, longitude } = earthquakes;
    const cellAt = (at: number) => cellOf(rowOf(latitude[at] as number), columnOf(longitude[at] as number));
    ({ sorted: this.#sorted, starts: this.#starts } = sortedByKey(latitude.length, ROWS * COLUMNS, cellAt));
    this.#taken = new Int32Array(latitude.length + 1);
  }

  #next(from: number): number {
    const taken = this.#taken;
    let place = from;
    while (taken[place]) place += taken[place] as number;
    for (let at = from; at < place; ) {
      const step = taken[at] as number;
      taken[at] = place - at;
      at += step;
    }
    return place;
  }

  /** Takes those within a mainshock's window, itself too, and marks them as its own. */
  take(mainshock: number, mainshocks: Int32Array): void {
    const { time, latitude, longitude, magnitude } = this.earthquakes;
    const [north, east] = [latitude[mainshock] as number, longitude[mainshock] as number];
    const km = windowKm(magnitude[mainshock] as number);
    const reach = windowDays(magnitude[mainshock] as number) * DAY;
    const first = firstAtLeast(time, (time[mainshock] as number) - reach, 0, mainshock);
    const latest = (time[mainshock] as number) + reach;

    const height = km / KM_PER_DEGREE;
    const width = height / Math.cos(Math.min(90, Math.abs(north) + height) * RADIANS);
    const [west, last] = width < 179 ? [columnOf(east - width), columnOf(east + width)] : [0, COLUMNS - 1];
    for (let row = rowOf(north - height); row <= rowOf(north + height); row++) {
      for (let column = west; column <= last; column++) {
        const cell = cellOf(row, column);
        const end = this.#starts[cell + 1] as number;
        const start = firstAtLeast(this.#sorted, first, this.#starts[cell] as number, end);
        for (let place = this.#next(start); place < end; place = this.#next(place + 1)) {
          const other = this.#sorted[place] as number;
          if ((time[other] as number) > latest) break;
          if (distance(east, north, longitude[other] as number, latitude[other] as number) > km) continue;
          mainshocks[other] = mainshock;
          this.#taken[place] = 1;
        }
      }
    }
  }
}

function largestFirst(magnitudes: Float64Array): Int32Array {
  const values = Float64Array.from(new Set(magnitudes)).sort();
  const rankAt = (at: number) => values.length - 1 - firstAtLeast(values, magnitudes[at] as number);
  return sortedByKey(magnitudes.length, values.length, rankAt).sorted;
}

/**
 * Each earthquake's mainshock, by its row. Of those in no sequence, the largest is a mainshock, and the earlier of
 * two equals. It takes all that are in no sequence within its window, before it and after.
 */
export function mainshocksOf(earthquakes: Earthquakes): Int32Array {
  const mainshocks = new Int32Array(earthquakes.time.length).fill(-1);
  const unassigned = new Unassigned(earthquakes);
  for (const row of largestFirst(earthquakes.magnitude))
    if (mainshocks[row] === -1) unassigned.take(row, mainshocks);
  return mainshocks;
}
