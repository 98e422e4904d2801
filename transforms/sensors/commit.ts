import type { Pipeline } from '../../model/sensors/pipeline.js';
import {
  type Batch,
  type BatchOutput,
  type Commit,
  type DeadLetter,
  type Gap,
  type Pair,
  type PairRow,
  samePartition,
} from '../../model/sensors/records.js';
import { severityOf, statusMessage } from './alerts/thresholds.js';
import { valuesOf } from './output-lines.js';

const lossOf = ({ topic, partition, from, to }: Gap): DeadLetter => ({
  kind: 'lost',
  reason: `Kafka deleted offsets ${from} to ${to - 1} before they were read; raise the topic's retention`,
  message: { topic, partition, offset: from, key: null, value: null },
});

export const pairRow = (pipeline: Pipeline, pair: Pair): PairRow => ({
  sensor: pair.sensor,
  status: pair.status,
  message: statusMessage(pipeline, pair.status),
  leftTime: pair.left.time,
  rightTime: pair.right.time,
  readings: valuesOf(pair),
});

/** A batch and its output, as the rows to store. With `notify`, which `notifies(config)` gives, its alerts are sent. */
export function commitOf(
  pipeline: Pipeline,
  { messages, gaps, positions }: Omit<Batch, 'messages'> & { messages: { length: number } },
  output: BatchOutput,
  { notify, fingerprints }: { notify: boolean; fingerprints: string[] },
): Commit {
  const rowOf = (pair: Pair) => pairRow(pipeline, pair);
  const stillOpen = output.updatedWindows.filter(({ end }) => end > (output.watermark ?? -Infinity));
  return {
    ...output,
    messages: messages.length,
    skipped: output.skipped.length,
    repeats: output.repeats.length,
    lostOffsets: gaps.reduce((lost, { from, to }) => lost + to - from, 0),
    deadLetters: [...gaps.map(lossOf), ...output.deadLetters],
    offsets: positions.map((position) => ({
      ...position,
      ...output.partitionTimes.find((time) => samePartition(time, position)),
    })),
    // Field by field, since a spread is several times as slow, and there is a row for each sensor.
    latest: output.latest.map((latest) => {
      const { sensor, metric, value, time, heardAt, recordedAt, partition, breachingSince, memory } = latest;
      const unit = pipeline.inputs[metric]?.unit;
      return { sensor, metric, unit, value, time, heardAt, recordedAt, partition, breachingSince, memory };
    }),
    windows: stillOpen.concat(output.finalWindows),
    statuses: output.statuses.map((status) => ({ since: status.since, ...rowOf(status) })),
    statusChanges: output.statusChanges.map(rowOf),
    pairs: pipeline.join?.store === 'pairs' ? output.pairs.map(rowOf) : [],
    episodes: output.episodes.map((episode) => ({ ...episode, severity: severityOf(pipeline, episode) })),
    alertEvents: output.alertEvents.map(({ episode, ...event }) => ({
      number: episode.number,
      notify,
      ...event,
    })),
    keys: Array.from(output.keys, ([key, value]) => ({ key, value })),
    fingerprints,
  };
}
