import { HOUR, isCoarse, type Limits, type Reports, separation } from './reports.js';

/** Zones lie up to 14 hours from UTC, some at a half or three quarters of an hour. */
const STEP = HOUR / 4;
const STEPS = 56;
export const WIDEST_SHIFT = STEPS * STEP + HOUR;

/** About how many pairs are looked at for each source, and for all. Where there are more, it is sampled. */
const PAIRS_EACH = 2_000_000;
const PAIRS = 80_000_000;

export interface ClockShift {
  source: number;
  other: number;
  /** How far the times of `source` are ahead of the other's. */
  hours: number;
  /** How many of the reports that were tried match at that shift, and how many as they are. */
  shifted: number;
  unshifted: number;
  /** The time of one report of `source` that matches at that shift. */
  example: number;
}

/** Finds the sources that match far better with their clocks apart, as when one is in an unnamed zone. */
export class ClockShifts {
  /** By pair of sources, the reports of the first that have a match in the second at each step. */
  readonly #tallies = new Map<number, { counts: Int32Array; examples: number[] }>();

  constructor(
    private readonly sources: number,
    private readonly limits: Limits,
    /** About how many reports will be added. */
    private readonly total: number,
  ) {}

  add(reports: Reports): void {
    const { time, span, source } = reports;
    const apart = separation(reports, this.limits);
    const sizes = new Int32Array(this.sources);
    for (const one of source) (sizes[one] as number)++;
    const toSkip = new Int32Array(this.sources);
    const pairs = (time.length / this.total) * Math.min(PAIRS_EACH, PAIRS / this.sources);

    for (let b = 0, from = 0, to = 0; b < time.length; b++) {
      const own = source[b] as number;
      // A coarse time matches at many shifts, and so tells of none.
      if (isCoarse(span[b]) || (toSkip[own] as number)-- > 0) continue;
      const at = time[b] as number;
      while ((time[from] as number) < at - WIDEST_SHIFT) from++;
      while ((time[to] as number) <= at + WIDEST_SHIFT) to++;
      toSkip[own] = ((to - from) * (sizes[own] as number)) / pairs;

      const counted = new Set<string>();
      for (let a = from; a < to; a++) {
        if (source[a] === own || isCoarse(span[a])) continue;
        const step = Math.round((at - (time[a] as number)) / STEP);
        if (Math.abs(step) > STEPS || apart(a, b, -step * STEP) === Infinity) continue;
        const pair = own * this.sources + (source[a] as number);
        if (counted.size === counted.add(`${pair} ${step}`).size) continue;
        const tally = this.#tallies.get(pair) ?? { counts: new Int32Array(2 * STEPS + 1), examples: [] };
        (tally.counts[step + STEPS] as number)++;
        tally.examples[step + STEPS] = at;
        this.#tallies.set(pair, tally);
      }
    }
  }

  /** The best supported first. A pair of sources may be listed both ways round. */
  found(): ClockShift[] {
    const shifts = [...this.#tallies].flatMap(([pair, { counts, examples }]) => {
      const shifted = Math.max(...counts);
      const unshifted = counts[STEPS] as number;
      // Among aftershocks, every shift finds some matches by chance.
      const chance = (counts.reduce((sum, count) => sum + count) - shifted) / (2 * STEPS);
      if (shifted < 3 * unshifted || shifted < 3 + 3 * chance + 6 * Math.sqrt(chance)) return [];
      const best = counts.indexOf(shifted);
      return {
        source: Math.floor(pair / this.sources),
        other: pair % this.sources,
        hours: ((best - STEPS) * STEP) / HOUR,
        shifted,
        unshifted,
        example: examples[best] as number,
      };
    });
    return shifts.sort((a, b) => b.shifted - a.shifted);
  }
}
