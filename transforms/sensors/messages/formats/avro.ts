import avro from 'avsc';
import type { FormatSettings } from '../../../../model/sensors/input.js';
import type { Limits } from '../../../../model/sensors/pipeline.js';
import type { RegisteredSchema } from '../../../../model/sensors/schemas.js';
import { decimalOf, exactInteger, shortestFloat } from '../../decimals.js';
import { BadMessage, tooMany } from '../bad-message.js';
import { FRAME_BYTES, schemaIdOf } from './format.js';
import type { Decode } from './with-schema.js';

type Definition = { type?: unknown; logicalType?: string; scale?: number };
type Convert = (value: never) => unknown;

/** The library's reader, which its types leave out. */
type Tap = { pos: number; readLong(): number };
const { _read: read } = avro.types.LogicalType.prototype as unknown as { _read(tap: Tap): unknown };

const PER_MILLISECOND: Record<string, number> = {
  'timestamp-millis': 1,
  'timestamp-micros': 1e3,
  'timestamp-nanos': 1e6,
};

/** The library's own long refuses what a number cannot hold exactly, such as a time in nanoseconds. */
const exactLong = () =>
  avro.types.LongType.__with({
    fromBuffer: (bytes: Buffer) => exactInteger(bytes.readBigInt64LE()),
    ...{ toBuffer: Buffer.from, fromJSON: Number, toJSON: Number, isValid: () => true, compare: () => 0 },
  });

/** How a decoded value becomes what JSON would have for it, or a Date. */
function converterOf(definition: Definition): Convert {
  if (Array.isArray(definition)) return (branch: object | null) => branch && Object.values(branch)[0];
  const { type, logicalType = '', scale = 0 } = definition;
  const perMillisecond = type === 'long' && PER_MILLISECOND[logicalType.replace('local-', '')];
  if (perMillisecond) {
    return (long: number | string) => {
      const date = new Date(Math.floor(Number(long) / perMillisecond));
      // As text with no zone, a local time gets the input's.
      return logicalType.startsWith('local-') ? date.toJSON()?.slice(0, -1) : date;
    };
  }
  if (type === 'float') return (float?: number) => float && shortestFloat(float);
  if (type !== 'bytes' && type !== 'fixed') return (value) => value;
  // The library reads on past a message's end, and only then says that it was cut short.
  return (bytes = Buffer.alloc(0)) =>
    logicalType === 'decimal' ? decimalOf(bytes, scale) : `0x${bytes.toString('hex')}`;
}

/** The last of these schemas, which may use the types of those before it. */
function compile(texts: string[]): Decode {
  let valuesLeft = 0;
  let limits: Limits;

  class Plain extends avro.types.LogicalType {
    private readonly convert: Convert;
    private readonly isList: boolean;

    constructor(definition: Definition, options: object) {
      super(definition as avro.Schema, options);
      this.convert = converterOf(definition);
      this.isList = definition.type === 'array' || definition.type === 'map';
    }

    /** A few stray bytes can promise a list of billions, for which the library would first make room. */
    _read(tap: Tap): unknown {
      if (this.isList) {
        const { pos } = tap;
        if (!(Math.abs(tap.readLong()) <= limits.list_length))
          throw tooMany('a list has too many members', limits);
        tap.pos = pos;
      }
      return read.call(this, tap);
    }

    override _fromValue(value: never): unknown {
      // Lists come in blocks and lie in each other, and some members take no bytes.
      if (--valuesLeft < 0)
        throw new BadMessage('the value has too many members in all (limits.list_length)');
      return this.convert(value);
    }
  }

  const wrapped = new Set<unknown>();
  function typeHook(definition: avro.Schema | string, options: object): avro.Type | undefined {
    if (typeof definition === 'string') return undefined;
    if (wrapped.has(definition)) return (definition as Definition).type === 'long' ? exactLong() : undefined;
    wrapped.add(definition);
    return new Plain(definition as Definition, options);
  }

  const options = { typeHook, registry: {}, wrapUnions: true };
  // Reading with the writer's schema needs no defaults, and many a schema has one that the library refuses.
  const definitions = texts.map((text) =>
    JSON.parse(text, (key, value) => (key === 'default' ? undefined : value)),
  );
  const type = definitions
    .map((definition) => avro.Type.forSchema(definition, { ...options }))
    .at(-1) as avro.Type;
  return (bytes, given) => {
    limits = given;
    valuesLeft = Math.min(1000 + 8 * bytes.length, 100 * limits.list_length);
    return type.fromBuffer(bytes);
  };
}

const inFrame =
  (decode: Decode): Decode =>
  (bytes, limits) => {
    if (schemaIdOf(bytes) === undefined) throw new BadMessage('the value does not start with a schema id');
    return decode(bytes.subarray(FRAME_BYTES), limits);
  };

export const fromRegistry = async ({ text, references }: RegisteredSchema): Promise<Decode> =>
  inFrame(compile([...references.values(), text]));

export async function fromFile(readFile: () => Promise<string>, { framed }: FormatSettings): Promise<Decode> {
  const bare = compile([await readFile()]);
  if (framed !== undefined) return framed ? inFrame(bare) : bare;
  const ways = [bare, inFrame(bare)];
  return (bytes, limits) => {
    if (!schemaIdOf(bytes)) return bare(bytes, limits);
    // A body may start with a zero too. Nearly always, only one way of reading ends where the message does.
    let fault: unknown;
    const values = ways.flatMap((decode) => {
      try {
        return [decode(bytes, limits)];
      } catch (error) {
        fault = error;
        return [];
      }
    });
    if (values.length === 1) return values[0];
    throw (
      fault ??
      new BadMessage('the value fits its schema with a frame and without; set framed to true or false')
    );
  };
}
