import { hasLines, type Input, sourcesOf } from '../../../model/sensors/input.js';
import { STAND_IN } from '../../../model/sensors/mqtt.js';
import { DEFAULT_LIMITS, type Limits } from '../../../model/sensors/pipeline.js';
import type { Message, Reading } from '../../../model/sensors/records.js';
import type { Schemas } from '../../../model/sensors/schemas.js';
import { entry } from '../../entry.js';
import { BadMessage, shown, tooLarge, tooMany } from './bad-message.js';
import type { Format } from './formats/format.js';
import { formatOf } from './formats/index.js';
import { plainText } from './formats/json.js';
import { type Clock, MemberReader } from './member-reader.js';
import { depthOf, fieldAt, missing } from './sources.js';

export type Outcome = Reading | BadMessage;

/** The inputs that cut a message up in the same way, so that it is done once for them all. */
interface Shape {
  format: Format;
  list: List | undefined;
  readers: MemberReader[];
}

interface List {
  of(parsed: unknown): unknown[] | BadMessage;
  /** What a dead letter calls a member. */
  nameOf(member: number): string;
}

const LINES: List = { of: (lines) => lines as unknown[], nameOf: (member) => `line ${member + 1}` };

function listAt(each: string, limits: Limits): List {
  const whole = each === '$value';
  const [find, name] = whole ? [(parsed: unknown) => parsed, 'the value'] : [fieldAt(each), each];
  return {
    of(parsed) {
      const list = find(parsed);
      if (list === undefined) return Object.assign(missing(each, parsed), { lacking: each });
      if (!Array.isArray(list)) return new BadMessage(`${name} is ${shown(list)}, not a list`);
      return list.length > limits.list_length ? tooMany(`${name} has ${list.length} members`, limits) : list;
    },
    nameOf: (member) => `member ${member + 1}${whole ? '' : ` of ${each}`}`,
  };
}

/** An input that names no field takes any text. */
const readsText = (input: Input) =>
  (input.format ?? 'json') === 'json' &&
  !input.each &&
  sourcesOf(input).every(({ from }) => from === '$value' || depthOf(from) === 'record');

const NOTE = new TextEncoder().encode(STAND_IN.opening);
const causeIn = (note: Uint8Array) =>
  (new TextDecoder().decode(note.subarray(0, 500)).split(STAND_IN.quoting)[0] as string).replace(
    /\p{Cc}/gu,
    ' ',
  );

function placed(fault: BadMessage, list: List, member: number): BadMessage {
  return Object.assign(fault, { member, reason: `${list.nameOf(member)}: ${fault.reason}` });
}

/** Turns a topic's messages into readings for the inputs on it. It never throws, whatever their bytes. */
export class TopicReader {
  private readonly shapes: Shape[];
  private readonly selectsRecords: boolean;

  constructor(
    inputs: [metric: string, input: Input][],
    private readonly limits: Limits,
  ) {
    const shapes = new Map<string, Shape>();
    for (const [metric, input] of inputs) {
      const { format = 'json', columns, separator, schema, message_type, framed, each } = input;
      const key = JSON.stringify([
        readsText(input),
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
        list: hasLines(format) ? LINES : each === undefined ? undefined : listAt(each, limits),
        readers: [],
      })).readers.push(new MemberReader(metric, input));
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
  read(message: Message, clock: Clock, outcomes: Outcome[]): number {
    const before = outcomes.length;
    let skipped = 0;
    for (const shape of this.shapes) {
      const readers = this.readersOf(shape, message);
      if (readers.length === 0) continue;
      const parsed = this.parse(shape.format, message);
      if (parsed instanceof BadMessage) for (const _ of readers) outcomes.push(parsed);
      else if (shape.list) skipped += this.readMembers(shape.list, readers, message, clock, parsed, outcomes);
      else {
        for (const reader of readers) {
          if (reader.selectsMember?.(message, parsed) !== false)
            outcomes.push(reader.read(message, clock, parsed));
        }
      }
    }
    return skipped || (outcomes.length === before ? 1 : 0);
  }

  private readersOf({ readers }: Shape, message: Message): MemberReader[] {
    return this.selectsRecords
      ? readers.filter((reader) => reader.selectsRecord?.(message) !== false)
      : readers;
  }

  private parse(format: Format, { value, bridged }: Message): unknown {
    if (value === null) return new BadMessage('the message is a tombstone: it has no value');
    // A format of lines would take the part that it quotes for readings, the last of them cut short.
    if (bridged && NOTE.every((byte, at) => value[at] === byte)) return new BadMessage(causeIn(value));
    return value.length > this.limits.message_size
      ? tooLarge(value.length, this.limits)
      : format.parse(value);
  }

  private readMembers(
    list: List,
    all: MemberReader[],
    message: Message,
    clock: Clock,
    parent: unknown,
    outcomes: Outcome[],
  ): number {
    const readers = all.filter((reader) => reader.selectsParent?.(message, undefined, parent) !== false);
    const members = readers.length > 0 ? list.of(parent) : [];
    if (members instanceof BadMessage) {
      for (const { metric } of readers)
        outcomes.push(Object.assign(new BadMessage(members.reason), { lacking: members.lacking && metric }));
      return 0;
    }
    let skipped = 0;
    for (const [at, member] of members.entries()) {
      // A blank line, a comment or a header.
      if (member === undefined) continue;
      const before = outcomes.length;
      if (member instanceof BadMessage) outcomes.push(placed(member, list, at));
      for (const reader of member instanceof BadMessage ? [] : readers) {
        if (reader.selectsMember?.(message, member, parent) === false) continue;
        const outcome = reader.read(message, clock, member, parent, at);
        outcomes.push(outcome instanceof BadMessage ? placed(outcome, list, at) : outcome);
      }
      if (outcomes.length === before) skipped += 1;
    }
    return skipped;
  }
}

/** `now` stands in for a record's missing timestamp. When `live`, it also bounds one that is ahead of the clock. */
type Decoder = (message: Message, now: number, live?: boolean) => Outcome;

/** For the library: the first reading of `metric` in a message of text. `Processor` gives all, and reads every format. */
export function createDecoder(metric: string, input: Input): Decoder {
  const reader = new TopicReader([[metric, input]], DEFAULT_LIMITS);
  return (message, now, live = false) => {
    const outcomes: Outcome[] = [];
    reader.read(message, { now, live }, outcomes);
    return outcomes[0] ?? new BadMessage('the input selects nothing in the message');
  };
}
