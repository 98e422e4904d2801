// A virtual machine's speed drifts from minute to minute. These keep the drift out of a ratio.
import type { Measured } from './measure.js';

/** For work of a few seconds, which one hiccup would distort. `turn` counts from 1. */
export async function middleOfThree(measure: (turn: number) => Promise<Measured>): Promise<Measured> {
  const all = [await measure(1), await measure(2), await measure(3)];
  return all.sort((a, b) => a.seconds - b.seconds)[1] as Measured;
}

/** The ratio of a figure of the run `between` to the mean of that of the runs on either side of it. */
export const againstBoth = <T>(figure: (run: T) => number, before: T, between: T, after: T): number =>
  (2 * figure(between)) / (figure(before) + figure(after));

/** The mean seconds with a feature on and off, since the difference is no larger than the noise of one pair of runs. */
export async function inTurns(measure: (enabled: boolean) => Promise<Measured>) {
  const mean = { on: 0, off: 0 };
  for (const enabled of [true, false, false, true, true, false, false, true])
    mean[enabled ? 'on' : 'off'] += (await measure(enabled)).seconds / 4;
  return mean;
}
