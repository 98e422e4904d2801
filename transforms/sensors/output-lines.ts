import type { Pipeline } from '../../model/sensors/pipeline.js';
import type { BatchOutput, Pair, Window } from '../../model/sensors/records.js';
import { iso } from '../../model/time.js';
import { statusMessage } from './alerts/thresholds.js';

/** One line that `sensors replay` prints. */
export type OutputLine = { kind: string } & Record<string, unknown>;

export const valuesOf = ({ left, right }: Pair) => ({
  [left.metric]: left.value,
  [right.metric]: right.value,
});
const timeOfChange = ({ left, right }: Pair) => Math.max(left.time, right.time);

export function windowLine(window: Window): OutputLine {
  const { sensor, metric, start, end, count, sum, min, max, squares, first, last, final } = window;
  return {
    kind: 'window',
    sensor,
    metric,
    start: iso(start),
    end: iso(end),
    count,
    avg: sum / count,
    min,
    max,
    sum,
    stddev: count > 1 && squares !== null ? Math.sqrt(squares / (count - 1)) : null,
    first,
    last,
    time_weighted_avg: window.timeWeighted ?? null,
    final,
  };
}

/** A batch's output as flat objects with ISO times. */
export function* outputLines(pipeline: Pipeline, output: BatchOutput): Generator<OutputLine> {
  const pairLine = (kind: string, pair: Pair, time: number): OutputLine => {
    const { sensor, status } = pair;
    return {
      ...valuesOf(pair),
      kind,
      sensor,
      time: iso(time),
      status,
      message: statusMessage(pipeline, status),
    };
  };
  for (const { sensor, metric, value, time } of output.readings) {
    yield { kind: 'reading', sensor, metric, value, time: iso(time) };
  }
  for (const { sensor, metric, value, time } of output.repeats) {
    yield { kind: 'repeat', sensor, metric, value, time: iso(time) };
  }
  for (const { kind, reason, message } of output.deadLetters) yield { kind, line: message.offset, reason };
  for (const { offset } of output.skipped) yield { kind: 'skipped', line: offset };
  for (const breach of output.breaches) yield { kind: 'breach', ...breach, time: iso(breach.time) };
  for (const { episode, state, time, value } of output.alertEvents) {
    const { sensor, metric, rule, message, beganAt, peak } = episode;
    const began_at = beganAt === null ? null : iso(beganAt);
    yield { kind: 'alert', sensor, metric, rule, state, time: iso(time), value, message, began_at, peak };
  }
  for (const pair of output.pairs) yield pairLine('pair', pair, pair.left.time);
  for (const pair of output.statusChanges) yield pairLine('status', pair, timeOfChange(pair));
  for (const window of output.updatedWindows) yield windowLine(window);
  for (const window of output.finalWindows) yield windowLine(window);
  for (const [key, value] of output.keys) yield { kind: 'key', key, value };
}
