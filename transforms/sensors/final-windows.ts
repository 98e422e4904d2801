// Does in a replay what Postgres does in a running pipeline: it keeps final windows, corrects them and weighs them.
import type { Measurement, Window } from '../../model/sensors/records.js';
import { entry } from '../entry.js';
import { countBefore } from './join.js';

type Known = { [Field in keyof Window]-?: NonNullable<Window[Field]> };

/** As sensor_merge does. */
function merged(a: Known, b: Known): Window {
  const [first, last] = [b.firstTime < a.firstTime ? b : a, b.lastTime >= a.lastTime ? b : a];
  const [count, gap] = [a.count + b.count, b.sum / b.count - a.sum / a.count];
  return {
    ...{ ...b, count, sum: a.sum + b.sum, min: Math.min(a.min, b.min), max: Math.max(a.max, b.max) },
    ...{ firstTime: first.firstTime, first: first.first, lastTime: last.lastTime, last: last.last },
    squares: a.squares + b.squares + (gap * gap * a.count * b.count) / count,
  };
}

/** Each reading holds until the next, from the last one before the window. */
function timeWeighted(readings: Measurement[], { start, end }: Window): number {
  const levels = readings.slice(
    Math.max(0, countBefore(readings, start, true) - 1),
    countBefore(readings, end),
  );
  const since = (at: number) => Math.max(start, levels[at]?.time ?? end);
  return (
    levels.reduce((area, { value }, at) => area + value * (since(at + 1) - since(at)), 0) / (end - since(0))
  );
}

/** One metric of one sensor. Its readings are in order of time, and its windows are by their start. */
interface Series {
  readings: Measurement[];
  windows: Map<number, Window>;
  /** The start of its latest window. */
  reach: number;
}

export class FinalWindows {
  private readonly series = new Map<string, Series>();

  constructor(private readonly weighs = false) {}

  /** Takes a batch's readings and what it adds to final windows. Gives the windows that are new or have changed. */
  add(readings: Measurement[], additions: Window[]): Window[] {
    for (const { sensor, metric, value, time } of this.weighs ? readings : []) {
      const kept = this.seriesOf({ sensor, metric }).readings;
      kept.splice(countBefore(kept, time, true), 0, { sensor, metric, value, time });
    }
    const corrected = new Set<Series>();
    const changed = additions.map((more) => {
      const series = this.seriesOf(more);
      const held = series.windows.get(more.start);
      const window = held ? merged(held as Known, more as Known) : more;
      if (this.weighs) window.timeWeighted = timeWeighted(series.readings, window);
      if (this.weighs && more.start <= series.reach) corrected.add(series);
      series.reach = Math.max(series.reach, more.start);
      series.windows.set(more.start, window);
      return window;
    });
    // A late reading may be the one that later windows begin with.
    for (const { readings, windows } of corrected) {
      for (const [start, window] of windows) {
        const mean = timeWeighted(readings, window);
        if (mean === window.timeWeighted) continue;
        windows.set(start, { ...window, timeWeighted: mean });
        changed.push(windows.get(start) as Window);
      }
    }
    return changed;
  }

  private seriesOf({ sensor, metric }: Pick<Measurement, 'sensor' | 'metric'>): Series {
    return entry(this.series, `${metric} ${sensor}`, () => ({
      readings: [],
      windows: new Map(),
      reach: -Infinity,
    }));
  }
}
