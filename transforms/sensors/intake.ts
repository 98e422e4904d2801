import { expressionsIn, exprIn } from '../../model/sensors/expressions/faults.js';
import type { Input } from '../../model/sensors/input.js';
import { DEFAULT_LIMITS, type Pipeline, topicsOf } from '../../model/sensors/pipeline.js';
import type { BatchOutput, Message, Reading } from '../../model/sensors/records.js';
import type { Schemas } from '../../model/sensors/schemas.js';
import { isAhead } from './alerts/sensor-clock.js';
import { finishDrafts, type Past, readingOf } from './drafts.js';
import { BadMessage, WrongClock } from './messages/bad-message.js';
import { type Clock, type Outcome, readingIn, recordTime } from './messages/member-reader.js';
import { type Begun, TopicReader } from './messages/topic-reader.js';

/** An input whose value is given another field has to find that one anew. */
const fieldOf = (metric: string, { each = '', value }: Input) =>
  `${metric} ${each} ${exprIn(value) ?? value}`;

/** A list in local time reaches back to before the limit. Those members are as wrong, and must wait for the zone too. */
function refuseLocalLists(outcomes: Outcome[], recordedAt: number): void {
  const trackOf = ({ metric, sensor }: Reading) => `${metric} ${sensor}`;
  const [faults, ahead] = [new Map<string, WrongClock>(), new Map<string, number>()];
  for (const outcome of outcomes) {
    const reading = readingIn(outcome);
    if (!reading || !isAhead({ time: reading.time, recordedAt })) continue;
    ahead.set(trackOf(reading), (ahead.get(trackOf(reading)) ?? 0) + 1);
    if (outcome instanceof WrongClock && outcome.zone) faults.set(trackOf(reading), outcome);
  }
  for (const [at, reading] of faults.size > 0 ? outcomes.entries() : []) {
    if (reading instanceof BadMessage) continue;
    const fault = faults.get(trackOf(reading));
    // One alone may be a stray.
    if (!fault || ahead.get(trackOf(reading)) === 1) continue;
    const refusal = new WrongClock(`it has the same clock as ${fault.reason}`, reading.time, fault.zone);
    outcomes[at] = Object.assign(refusal, {
      member: reading.member,
      reading: { ...reading, refused: { zone: fault.zone } },
    });
  }
}

/** What all of a pipeline's inputs make of a message. */
export class Intake {
  private readonly hasExpressions: boolean;
  private readonly readers = new Map<string, TopicReader>();
  /** By metric, the fields that have never given a reading, and so may be misspelt. */
  private readonly unproven: Map<string, string>;
  private output: Pick<BatchOutput, 'skipped' | 'partial'> = { skipped: [], partial: [] };
  private readonly proven: string[] = [];

  constructor(
    private readonly pipeline: Pick<Pipeline, 'name' | 'inputs' | 'limits' | 'sensors'>,
    provenFields: string[] = [],
  ) {
    const inputs = Object.entries(pipeline.inputs);
    for (const topic of topicsOf(pipeline)) {
      const onTopic = inputs.filter(([, input]) => input.topic === topic);
      this.readers.set(topic, new TopicReader(onTopic, pipeline.limits ?? DEFAULT_LIMITS, pipeline.sensors));
    }
    this.hasExpressions = inputs.some(([, input]) => expressionsIn(input).length > 0);
    const fields = inputs.map(([metric, input]) => [metric, fieldOf(metric, input)] as const);
    this.unproven = new Map(fields.filter(([, field]) => !provenFields.includes(field)));
  }

  async prepare(messages: Pick<Message[], 'slice'>, schemas: Schemas): Promise<void> {
    for (const [topic, reader] of this.readers) {
      await reader.prepare(() => messages.slice().filter((message) => message.topic === topic), schemas);
    }
  }

  /** Fills an empty list with what each input makes of each member that it selects. It changes no sensor's state. */
  read(message: Message, clock: Clock, outcomes: Begun[]): Begun[] {
    const reader = this.readers.get(message.topic);
    if (!reader) {
      const topic = JSON.stringify(message.topic);
      outcomes.push(new BadMessage(`the pipeline ${this.pipeline.name} does not read the topic ${topic}`));
    }
    for (let left = reader?.read(message, clock, outcomes) ?? 0; left > 0; left--)
      this.output.skipped.push(message);
    return outcomes;
  }

  /** Makes each of those a reading or a fault, when it is the message's turn. */
  finish(message: Message, clock: Clock, begun: Begun[], past?: Past): Outcome[] {
    const outcomes = this.hasExpressions ? this.workedOut(message, begun, past) : (begun as Outcome[]);
    if (outcomes.length > 1 && outcomes.some((one) => one instanceof WrongClock))
      refuseLocalLists(outcomes, recordTime(message, clock));
    if (this.unproven.size > 0) for (const outcome of outcomes) this.prove(readingIn(outcome)?.metric ?? '');
    const lacks = outcomes.length > 1 && outcomes.some((one) => one instanceof BadMessage && one.lacking);
    return lacks ? this.withoutUnsent(message, outcomes) : outcomes;
  }

  takeSkipped(): Intake['output'] {
    const { output } = this;
    this.output = { skipped: [], partial: [] };
    return output;
  }

  /** The fields that have given their first reading since the last call. */
  takeProven(): string[] {
    return this.proven.splice(0);
  }

  private workedOut(message: Message, begun: Begun[], past?: Past): Outcome[] {
    const finished = finishDrafts(begun, past);
    if (!finished.includes(undefined)) return finished as Outcome[];
    const members = begun.map((one) => (readingOf(one) ?? (one as BadMessage)).member ?? 0);
    const selected = new Set(members.filter((_, at) => finished[at]));
    for (const member of new Set(members)) if (!selected.has(member)) this.output.skipped.push(message);
    return finished.filter((outcome) => outcome !== undefined);
  }

  private prove(metric: string): void {
    const field = this.unproven.get(metric);
    if (field === undefined) return;
    this.unproven.delete(metric);
    this.proven.push(field);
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

/** `now` stands in for a record's missing timestamp. When `live`, it also bounds one that is ahead of the clock. */
type Decoder = (message: Message, now: number, live?: boolean) => Outcome;

/** For the library: the first reading of `metric` in one message of text. `Processor` gives all, reads every format, and remembers. */
export function createDecoder(metric: string, input: Input): Decoder {
  const reader = new TopicReader([[metric, input]], DEFAULT_LIMITS);
  return (message, now, live = false) => {
    const begun: Begun[] = [];
    reader.read(message, { now, live }, begun);
    const first =
      finishDrafts(begun).find(Boolean) ?? new BadMessage('the input selects nothing in the message');
    return Number.isNaN(readingIn(first)?.value)
      ? new BadMessage('its expression needs earlier messages')
      : first;
  };
}
