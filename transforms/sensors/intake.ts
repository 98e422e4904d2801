import type { Input } from '../../model/sensors/input.js';
import { DEFAULT_LIMITS, type Pipeline, topicsOf } from '../../model/sensors/pipeline.js';
import type { BatchOutput, Message, Reading } from '../../model/sensors/records.js';
import type { Schemas } from '../../model/sensors/schemas.js';
import { BadMessage, type WrongClock } from './messages/bad-message.js';
import type { Clock } from './messages/member-reader.js';
import { type Outcome, TopicReader } from './messages/topic-reader.js';

/** The reading that alerts see, even if its time makes it a dead letter. */
export const readingIn = (outcome: Outcome): Reading | undefined =>
  outcome instanceof BadMessage ? (outcome as Partial<WrongClock>).reading : outcome;

/** An input whose value is given another field has to find that one anew. */
const fieldOf = (metric: string, { each = '', value }: Input) => `${metric} ${each} ${value}`;

/** What all of a pipeline's inputs make of a message. */
export class Intake {
  private readonly readers = new Map<string, TopicReader>();
  /** By metric, the fields that have never given a reading, and so may be misspelt. */
  private readonly unproven: Map<string, string>;
  private output: Pick<BatchOutput, 'skipped' | 'partial' | 'provenFields'> = {
    skipped: [],
    partial: [],
    provenFields: [],
  };

  constructor(
    private readonly pipeline: Pipeline,
    provenFields: string[] = [],
  ) {
    const inputs = Object.entries(pipeline.inputs);
    for (const topic of topicsOf(pipeline)) {
      const onTopic = inputs.filter(([, input]) => input.topic === topic);
      this.readers.set(topic, new TopicReader(onTopic, pipeline.limits ?? DEFAULT_LIMITS));
    }
    const fields = inputs.map(([metric, input]) => [metric, fieldOf(metric, input)] as const);
    this.unproven = new Map(fields.filter(([, field]) => !provenFields.includes(field)));
  }

  async prepare(messages: Pick<Message[], 'slice'>, schemas: Schemas): Promise<void> {
    for (const [topic, reader] of this.readers) {
      await reader.prepare(() => messages.slice().filter((message) => message.topic === topic), schemas);
    }
  }

  /** Fills an empty list with a reading or a fault for each member and each input that selects it. */
  read(message: Message, clock: Clock, outcomes: Outcome[]): Outcome[] {
    const reader = this.readers.get(message.topic);
    if (!reader) {
      const topic = JSON.stringify(message.topic);
      outcomes.push(new BadMessage(`the pipeline ${this.pipeline.name} does not read the topic ${topic}`));
    }
    for (let left = reader?.read(message, clock, outcomes) ?? 0; left > 0; left--)
      this.output.skipped.push(message);
    if (this.unproven.size > 0) for (const outcome of outcomes) this.prove(readingIn(outcome)?.metric ?? '');
    const lacks = outcomes.length > 1 && outcomes.some((one) => one instanceof BadMessage && one.lacking);
    return lacks ? this.withoutUnsent(message, outcomes) : outcomes;
  }

  take(): Intake['output'] {
    const { output } = this;
    this.output = { skipped: [], partial: [], provenFields: [] };
    return output;
  }

  private prove(metric: string): void {
    const field = this.unproven.get(metric);
    if (field === undefined) return;
    this.unproven.delete(metric);
    this.output.provenFields.push(field);
  }

  /** Many devices send only the fields that have changed. */
  private withoutUnsent(message: Message, outcomes: Outcome[]): Outcome[] {
    const readings = outcomes.flatMap((outcome) => readingIn(outcome) ?? []);
    const placeOf = (metric: string, member = 0) => `${member} ${this.pipeline.inputs[metric]?.each}`;
    const metrics = new Set(readings.map(({ metric }) => metric));
    const members = new Set(readings.map(({ metric, member }) => placeOf(metric, member)));
    // Beside members that have the field, one that gives nothing at all is a fault.
    const isUnsent = ({ lacking, member }: BadMessage) =>
      lacking !== undefined &&
      !this.unproven.has(lacking) &&
      (metrics.has(lacking) ? members.has(placeOf(lacking, member)) : metrics.size > 0);
    const kept = outcomes.filter((outcome) => !(outcome instanceof BadMessage && isUnsent(outcome)));
    if (kept.length < outcomes.length) this.output.partial.push(message);
    return kept;
  }
}
