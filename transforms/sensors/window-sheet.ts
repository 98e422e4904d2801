import { doubled } from '../../model/numbers.js';
import type { Measurement, Window } from '../../model/sensors/records.js';
import type { Span } from '../../model/sensors/window-grid.js';

// A window's row of numbers. Those that were stored without some have NaN there, which stays.
const [COUNT, SUM, MIN, MAX, SQUARES, FIRST_TIME, FIRST, LAST_TIME, LAST, CHANGED] = [
  0, 1, 2, 3, 4, 5, 6, 7, 8, 9,
];
const WIDTH = 10;
const EMPTY = [0, 0, Infinity, -Infinity, 0, Infinity, 0, -Infinity, 0, 0];

const known = (number: number) => (Number.isNaN(number) ? null : number);

/**
 * The open windows of one span and metric, as rows of one array. As objects, each of their numbers would lie
 * elsewhere in memory, and with many sensors the time goes into fetching them.
 */
export class Sheet implements Span {
  private rows: Float64Array = new Float64Array(4 * WIDTH);
  /** Where each row begins, by the number of its series. */
  private readonly places: number[] = [];
  /** In the order of the rows. */
  private readonly sensors: string[] = [];
  private readonly changed: number[] = [];

  constructor(
    readonly start: number,
    readonly end: number,
    private readonly metric: string,
  ) {}

  load(series: number, window: Window): void {
    const { count, sum, min, max, squares, firstTime, first, lastTime, last } = window;
    const numbers = [count, sum, min, max, squares, firstTime, first, lastTime, last];
    this.begin(
      series,
      window.sensor,
      numbers.map((number) => number ?? NaN),
    );
  }

  /** Without `mayBegin`, it counts only in a window that is there. */
  add(series: number, { sensor, value, time }: Measurement, mayBegin: boolean): void {
    const at = this.places[series] ?? (mayBegin ? this.begin(series, sensor, EMPTY) : undefined);
    if (at === undefined) return;
    const { rows } = this;
    const count = rows[at + COUNT] as number;
    const sum = rows[at + SUM] as number;
    // Welford's method, since a sum of squares loses the small spread of large values.
    const deviation = count === 0 ? 0 : value - sum / count;
    rows[at + SQUARES] = (rows[at + SQUARES] as number) + (deviation * deviation * count) / (count + 1);
    rows[at + COUNT] = count + 1;
    rows[at + SUM] = sum + value;
    if (value < (rows[at + MIN] as number)) rows[at + MIN] = value;
    if (value > (rows[at + MAX] as number)) rows[at + MAX] = value;
    if (time < (rows[at + FIRST_TIME] as number)) {
      rows[at + FIRST_TIME] = time;
      rows[at + FIRST] = value;
    }
    if (time >= (rows[at + LAST_TIME] as number)) {
      rows[at + LAST_TIME] = time;
      rows[at + LAST] = value;
    }
    if (rows[at + CHANGED] === 0) this.changed.push(at);
    rows[at + CHANGED] = 1;
  }

  takeChanged(): Window[] {
    return this.changed.splice(0).map((at) => this.take(at, false));
  }

  takeFinal(): Window[] {
    this.changed.length = 0;
    return this.sensors.map((_, row) => this.take(row * WIDTH, true));
  }

  get hasChanged(): boolean {
    return this.changed.length > 0;
  }

  private take(at: number, final: boolean): Window {
    const { metric, start, end, rows } = this;
    const sensor = this.sensors[at / WIDTH] as string;
    const read = (column: number) => rows[at + column] as number;
    rows[at + CHANGED] = 0;
    return {
      sensor,
      metric,
      start,
      end,
      count: read(COUNT),
      sum: read(SUM),
      min: read(MIN),
      max: read(MAX),
      squares: known(read(SQUARES)),
      firstTime: known(read(FIRST_TIME)),
      first: known(read(FIRST)),
      lastTime: known(read(LAST_TIME)),
      last: known(read(LAST)),
      final,
    };
  }

  private begin(series: number, sensor: string, numbers: number[]): number {
    const at = this.sensors.length * WIDTH;
    if (at === this.rows.length) this.rows = doubled(this.rows);
    this.rows.set(numbers, at);
    this.places[series] = at;
    this.sensors.push(sensor);
    return at;
  }
}
