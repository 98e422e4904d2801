import { HOUR, type Limits, type Reports, separation } from './reports.js';

/** Zones lie up to 14 hours from UTC, some at a half or three quarters of an hour. */
const STEP = HOUR / 4;
const STEPS = 56;
export const WIDEST_SHIFT = STEPS * STEP + HOUR;

/** About how many pairs one call of `add` looks at. Where there are more, it takes a sample of each source. */
const PAIRS = 1_000_000;

export interface ClockShift {
  source: number;
  other: number;
  /** How far the times of `source` are ahead of the other's. */
  hours: number;
  /** How many of the reports that were tried match at that shift, and how many as they are. */
  shifted: number;
  unshifted: number;
}

/** Finds the sources that match far better with their clocks apart, as when one is in an unnamed zone. */
export class ClockShifts {
  /** By pair of sources, the reports of the first that have a match in the second at each step. */
  readonly #counts = new Map<number, Int32Array>();

  constructor(
    private readonly sources: number,
    private readonly limits: Limits,
  ) {}

  add(reports: Reports): void {
    const { time, source } = reports;
    const apart = separation(reports, this.limits);
    const sizes = new Int32Array(this.sources);
    for (const one of source) (sizes[one] as number)++;
    const toSkip = new Int32Array(this.sources);

    for (let b = 0, from = 0, to = 0; b < time.length; b++) {
      const own = source[b] as number;
      if ((toSkip[own] as number)-- > 0) continue;
      const at = time[b] as number;
      while ((time[from] as number) < at - WIDEST_SHIFT) from++;
      while ((time[to] as number) <= at + WIDEST_SHIFT) to++;
      toSkip[own] = ((to - from) * (sizes[own] as number) * this.sources) / PAIRS;

      const counted = new Set<string>();
      for (let a = from; a < to; a++) {
        if (source[a] === own) continue;
        const step = Math.round((at - (time[a] as number)) / STEP);
        if (Math.abs(step) > STEPS || apart(a, b, -step * STEP) === Infinity) continue;
        const pair = own * this.sources + (source[a] as number);
        if (counted.size === counted.add(`${pair} ${step}`).size) continue;
        const counts = this.#counts.get(pair) ?? new Int32Array(2 * STEPS + 1);
        (counts[step + STEPS] as number)++;
        this.#counts.set(pair, counts);
      }
    }
  }

  /** The best supported first. A pair of sources may be listed both ways round. */
  found(): ClockShift[] {
    const shifts = [...this.#counts].flatMap(([pair, counts]) => {
      const shifted = Math.max(...counts);
      const unshifted = counts[STEPS] as number;
      // Among aftershocks, every shift finds some matches by chance.
      const chance = (counts.reduce((sum, count) => sum + count) - shifted) / (2 * STEPS);
      if (shifted < 3 * unshifted || shifted < 3 + 3 * chance + 6 * Math.sqrt(chance)) return [];
      const hours = ((counts.indexOf(shifted) - STEPS) * STEP) / HOUR;
      return {
        source: Math.floor(pair / this.sources),
        other: pair % this.sources,
        hours,
        shifted,
        unshifted,
      };
    });
    return shifts.sort((a, b) => b.shifted - a.shifted);
  }
}
