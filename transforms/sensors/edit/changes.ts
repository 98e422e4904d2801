import { isDeepStrictEqual } from 'node:util';
import type { Definition } from '../../../model/sensors/definition.js';
import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type { Commit, Episode, Latest, Pair, PairRow } from '../../../model/sensors/records.js';
import { CLOCK, SILENT } from '../../../model/sensors/threshold.js';
import { Rules } from '../alerts/thresholds.js';
import { pairOf } from '../statuses.js';

/** The settings of an input that decide what its values mean. */
const MEASURE = ['value', 'states', 'scale', 'offset', 'unit'];

/** And those that decide what its sensors are called. */
const NAMING = ['sensor', 'key_pattern'];

const differing = (a: object, b: object): string[] =>
  Object.keys({ ...a, ...b }).filter(
    (key) => !isDeepStrictEqual(a[key as keyof typeof a], b[key as keyof typeof b]),
  );

/** The settings that differ, as paths such as `window` or `inputs.temperature.unit`. */
export function changesOf(
  { inputs: were, retired: _, ...before }: Definition,
  { inputs, ...after }: Definition,
): string[] {
  const ofInput = (metric: string) => {
    const [was, is] = [were[metric], inputs[metric]];
    return was && is ? differing(was, is).map((key) => `inputs.${metric}.${key}`) : `inputs.${metric}`;
  };
  return [...differing(before, after), ...differing(were, inputs).flatMap(ofInput)];
}

const changedIn =
  (keys: string[]) =>
  ({ inputs }: Pipeline, changes: string[]): string[] =>
    Object.keys(inputs).filter((metric) => keys.some((key) => changes.includes(`inputs.${metric}.${key}`)));

/** The metrics whose earlier values cannot be compared with those to come. */
export const remeasured = changedIn(MEASURE);
/** The metrics whose sensors may never be heard again under their earlier names. */
export const renamed = changedIn(NAMING);

/** Gives why an open episode cannot stand under the pipeline's settings, if it cannot. */
export function closeReasons(pipeline: Pipeline, changes: string[], latest: Latest[]) {
  const rules = new Rules(pipeline);
  const [incomparable, renamedMetrics] = [remeasured(pipeline, changes), renamed(pipeline, changes)];
  const values = new Map(latest.map(({ metric, sensor, value }) => [`${metric} ${sensor}`, value]));
  return ({ sensor, metric, rule: name }: Episode): string | undefined => {
    if (!Object.hasOwn(pipeline.inputs, metric)) return 'its input was removed';
    if (renamedMetrics.includes(metric)) return 'its input names sensors in a new way';
    const rule = rules.of({ sensor, metric }).find((one) => one.name === name);
    if (!rule) {
      const builtIn = name === CLOCK || (name === SILENT && pipeline.silent_after !== null);
      return builtIn ? undefined : 'its rule was removed';
    }
    const value = values.get(`${metric} ${sensor}`);
    const judged = changes.includes(`inputs.${metric}.thresholds`) && !incomparable.includes(metric);
    return judged && !rule.change && value !== undefined && rule.clears(value)
      ? 'its threshold was changed'
      : undefined;
  };
}

/** The stored pairs that today's thresholds give another status, with that status. */
export function restated(pipeline: Pipeline, stored: Omit<PairRow, 'message'>[]): Pair[] {
  const { join } = pipeline;
  if (!join) return [];
  const rules = new Rules(pipeline);
  return stored.flatMap(({ sensor, status, leftTime, rightTime, readings }) => {
    const side = (metric: string, time: number) => ({
      sensor,
      metric,
      time,
      value: readings[metric] as number,
    });
    const pair = pairOf(side(join.left, leftTime), side(join.right, rightTime), rules);
    return pair.status === status ? [] : pair;
  });
}

/** The rows that close, for a reason other than a reading, those episodes for which there is one. */
export function closingsOf(
  open: Episode[],
  reasonFor: (episode: Episode) => string | undefined,
  { now, notify }: { now: number; notify: boolean },
): Pick<Commit, 'episodes' | 'alertEvents'> {
  const episodes = open.flatMap((episode) => {
    const closeReason = reasonFor(episode);
    return closeReason ? { ...episode, closedAt: Math.max(now, episode.openedAt), closeReason } : [];
  });
  return {
    episodes,
    alertEvents: episodes.map(({ number, closedAt: time }) => ({
      number,
      state: 'closed',
      time,
      value: null,
      notify,
    })),
  };
}
