import { type Pipeline, topicsOf } from '../../model/sensors/pipeline.js';
import type {
  Circumstances,
  OperatorState,
  PartitionTime,
  TopicPartition,
} from '../../model/sensors/records.js';

interface TopicClock {
  /** The greatest event time, by partition. */
  times: Map<number, number>;
  heardAt: number | undefined;
}

const greatest = (clock: TopicClock) => Math.max(...clock.times.values());

/** The event time up to which a pipeline takes its input to be complete. It moves between batches, never back. */
export class Watermark {
  /** Negative infinity until every input that counts has had a reading. */
  value: number;
  private readonly topics: Map<string, TopicClock>;

  constructor(
    private readonly pipeline: Pipeline,
    state?: Pick<OperatorState, 'watermark' | 'partitionTimes' | 'latest'>,
  ) {
    this.value = state?.watermark ?? -Infinity;
    this.topics = new Map(
      topicsOf(pipeline).map((topic) => [topic, { times: new Map(), heardAt: undefined }]),
    );
    for (const { topic, partition, maxEventTime } of state?.partitionTimes ?? []) {
      this.topics.get(topic)?.times.set(partition, maxEventTime);
    }
    for (const { metric, heardAt } of state?.latest ?? []) {
      const clock = this.topics.get(pipeline.inputs[metric]?.topic ?? '');
      if (clock) clock.heardAt = Math.max(clock.heardAt ?? heardAt, heardAt);
    }
  }

  observe({ topic, partition }: TopicPartition, time: number, now: number): void {
    const clock = this.topics.get(topic) as TopicClock;
    clock.heardAt = now;
    if (time > (clock.times.get(partition) ?? -Infinity)) clock.times.set(partition, time);
  }

  advance({ now, backlog, settling }: Circumstances): void {
    const { join, quiet_after, watermark: delay } = this.pipeline;
    const counted: number[] = [];
    for (const [topic, clock] of this.topics) {
      clock.heardAt ??= now;
      const quiet = backlog?.every((behind) => behind.topic !== topic) && now - clock.heardAt >= quiet_after;
      if (!quiet || settling || !join) counted.push(greatest(clock));
    }
    if (counted.length === 0) return;
    let reached = join ? Math.min(...counted) : Math.max(...counted);
    for (const { topic, partition } of backlog ?? []) {
      reached = Math.min(reached, this.topics.get(topic)?.times.get(partition) ?? -Infinity);
    }
    this.value = Math.max(this.value, reached - delay);
  }

  partitionTimes(): PartitionTime[] {
    return [...this.topics].flatMap(([topic, { times }]) =>
      Array.from(times, ([partition, maxEventTime]) => ({ topic, partition, maxEventTime })),
    );
  }
}
