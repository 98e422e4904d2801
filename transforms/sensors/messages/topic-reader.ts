import { expressionOf } from '../../../model/sensors/expressions/expression.js';
import { expressionsIn } from '../../../model/sensors/expressions/faults.js';
import { type Input, isList, sourcesOf } from '../../../model/sensors/input.js';
import { STAND_IN } from '../../../model/sensors/mqtt.js';
import type { Limits } from '../../../model/sensors/pipeline.js';
import type { Message } from '../../../model/sensors/records.js';
import type { Schemas } from '../../../model/sensors/schemas.js';
import type { SensorTable } from '../../../model/sensors/table.js';
import { entry } from '../../entry.js';
import { BadMessage, tooLarge } from './bad-message.js';
import { Draft, ExpressionReader } from './expression-reader.js';
import type { Format } from './formats/format.js';
import { formatOf } from './formats/index.js';
import { plainText } from './formats/json.js';
import { type Clock, MemberReader, type Outcome, recordTime } from './member-reader.js';
import { type List, listAt, listOf } from './members.js';
import { depthOf, type Place } from './sources.js';

/** What an input makes of a member at first. */
export type Begun = Outcome | Draft;

type Reader = MemberReader<Draft | undefined>;

/** The inputs that cut a message up in the same way, so that it is done once for them all. */
interface Shape {
  format: Format;
  list: List | undefined;
  readers: Reader[];
}

/** An input that names no field takes any text. */
const readsText = (input: Input) =>
  (input.format ?? 'json') === 'json' &&
  !input.each &&
  expressionsIn(input).every(
    ({ text }) =>
      !expressionOf(text).uses.message?.some(({ length }) => length > 0) && !expressionOf(text).uses.previous,
  ) &&
  sourcesOf(input).every(({ from }) => from === '$value' || depthOf(from) === 'record');

/** Its value is the member itself, and no field of it. */
function takesWhole({ each, value }: Input): boolean {
  const whole =
    typeof value === 'string'
      ? value === '$value'
      : expressionOf(value.expr).uses.message?.some(({ length }) => length === 0);
  return Boolean(each?.includes('*') && whole);
}

/** Gives a fault the place of its member. */
const placing = (list: List, member: number, place: Place) => (fault: BadMessage) =>
  Object.assign(fault, { member, reason: `${list.nameOf(member, place)}: ${fault.reason}` });

const NOTE = new TextEncoder().encode(STAND_IN.opening);
const causeIn = (note: Uint8Array) =>
  (new TextDecoder().decode(note.subarray(0, 500)).split(STAND_IN.quoting)[0] as string).replace(
    /\p{Cc}/gu,
    ' ',
  );

/** Turns a topic's messages into readings for the inputs on it. It never throws, whatever their bytes. */
export class TopicReader {
  private readonly shapes: Shape[];
  private readonly selectsRecords: boolean;

  constructor(
    inputs: [metric: string, input: Input][],
    private readonly limits: Limits,
    table?: SensorTable,
  ) {
    const shapes = new Map<string, Shape>();
    for (const [metric, input] of inputs) {
      const { format = 'json', columns, separator, schema, message_type, framed, each } = input;
      const key = JSON.stringify([
        readsText(input),
        takesWhole(input),
        format,
        columns,
        separator,
        schema,
        message_type,
        framed,
        each,
      ]);
      entry(shapes, key, () => ({
        format: readsText(input) ? plainText : formatOf(input, limits),
        list: isList(format)
          ? listOf(format === 'senml' ? 'record' : 'line')
          : each === undefined
            ? undefined
            : listAt(each, limits, takesWhole(input)),
        readers: [],
      })).readers.push(
        expressionsIn(input).length > 0
          ? new ExpressionReader(metric, input, table)
          : new MemberReader(metric, input),
      );
    }
    this.shapes = [...shapes.values()];
    this.selectsRecords = this.shapes.some(({ readers }) => readers.some((reader) => reader.selectsRecord));
  }

  /** Loads the libraries and schemas that these messages need. `messages` is only called if some do. */
  async prepare(messages: () => Message[], schemas: Schemas): Promise<void> {
    for (const shape of this.shapes) {
      if (!shape.format.prepare) continue;
      const wanted = messages().filter((message) => this.readersOf(shape, message).length > 0);
      await shape.format.prepare(wanted, schemas);
    }
  }

  /** Adds to `outcomes` what each input makes of the message. Returns how many members, or messages, none selected. */
  read(message: Message, clock: Clock, outcomes: Begun[]): number {
    const before = outcomes.length;
    let skipped = 0;
    for (const shape of this.shapes) {
      const readers = this.readersOf(shape, message);
      if (readers.length === 0) continue;
      const parsed = this.parse(shape.format, message, clock);
      if (parsed instanceof BadMessage) for (const _ of readers) outcomes.push(parsed);
      else if (shape.list) skipped += this.readMembers(shape.list, readers, message, clock, parsed, outcomes);
      else {
        for (const reader of readers) {
          const outcome =
            reader.selectsMember?.(message, parsed) !== false && reader.read(message, clock, parsed);
          if (outcome) outcomes.push(outcome);
        }
      }
    }
    return skipped || (outcomes.length === before ? 1 : 0);
  }

  private readersOf({ readers }: Shape, message: Message): Reader[] {
    return this.selectsRecords
      ? readers.filter((reader) => reader.selectsRecord?.(message) !== false)
      : readers;
  }

  private parse(format: Format, message: Message, clock: Clock): unknown {
    const { value, bridged } = message;
    if (value === null) return new BadMessage('the message is a tombstone: it has no value');
    // A format of lines would take the part that it quotes for readings, the last of them cut short.
    if (bridged && NOTE.every((byte, at) => value[at] === byte)) return new BadMessage(causeIn(value));
    return value.length > this.limits.message_size
      ? tooLarge(value.length, this.limits)
      : format.parse(value, recordTime(message, clock));
  }

  private readMembers(
    list: List,
    all: Reader[],
    message: Message,
    clock: Clock,
    parsed: unknown,
    outcomes: Begun[],
  ): number {
    const found = list.of(parsed);
    const places = found instanceof BadMessage ? [{ around: [parsed], names: [] }] : found.places;
    const readers = all.filter(({ selectsParent }) =>
      places.some((place) => selectsParent?.(message, undefined, place) !== false),
    );
    if (found instanceof BadMessage) {
      for (const { metric } of readers)
        outcomes.push(Object.assign(new BadMessage(found.reason), { lacking: found.lacking && metric }));
      return 0;
    }
    let skipped = 0;
    for (const [at, member] of readers.length > 0 ? found.members.entries() : []) {
      // A blank line, a comment or a header.
      if (member === undefined) continue;
      const [before, place] = [outcomes.length, places[at] as Place];
      if (member instanceof BadMessage) outcomes.push(placing(list, at, place)(member));
      for (const reader of member instanceof BadMessage ? [] : readers) {
        if (
          reader.selectsParent?.(message, member, place) === false ||
          reader.selectsMember?.(message, member, place) === false
        )
          continue;
        const outcome = reader.read(message, clock, member, place, at);
        if (outcome instanceof Draft) outcome.placed = placing(list, at, place);
        if (outcome)
          outcomes.push(outcome instanceof BadMessage ? placing(list, at, place)(outcome) : outcome);
      }
      if (outcomes.length === before) skipped += 1;
    }
    return skipped;
  }
}
