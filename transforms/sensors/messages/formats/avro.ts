import avro from 'avsc';
import type { RegisteredSchema } from '../../../../model/sensors/schemas.js';
import { shortestFloat } from '../../decimals.js';
import { FRAME_BYTES, schemaIdOf } from './framing.js';
import type { Decode } from './with-schema.js';

type Definition = { type?: unknown; logicalType?: string; scale?: number };
type Convert = (value: never) => unknown;

const PER_MILLISECOND: Record<string, number> = {
  'timestamp-millis': 1,
  'timestamp-micros': 1e3,
  'timestamp-nanos': 1e6,
};

/** The library's own long refuses what a number cannot hold exactly, such as a time in nanoseconds. */
const exactLong = () =>
  avro.types.LongType.__with({
    fromBuffer(bytes: Buffer) {
      const long = bytes.readBigInt64LE();
      return Number.isSafeInteger(Number(long)) ? Number(long) : String(long);
    },
    ...{ toBuffer: Buffer.from, fromJSON: Number, toJSON: Number, isValid: () => true, compare: () => 0 },
  });

function decimalOf(bytes: Buffer, scale: number): number {
  if (bytes.length > 64) return Number.NaN;
  return Number(`${BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString('hex')}`))}e${-scale}`);
}

/** How a decoded value becomes what JSON would have for it, or a Date. */
function converterOf(definition: Definition): Convert {
  if (Array.isArray(definition)) return (branch: object | null) => branch && Object.values(branch)[0];
  const { type, logicalType = '', scale = 0 } = definition;
  const perMillisecond = type === 'long' && PER_MILLISECOND[logicalType];
  if (perMillisecond) return (long: number | string) => new Date(Math.floor(Number(long) / perMillisecond));
  if (type === 'float') return (float?: number) => float && shortestFloat(float);
  if (type !== 'bytes' && type !== 'fixed') return (value) => value;
  // The library reads on past a message's end, and only then says that it was cut short.
  return (bytes = Buffer.alloc(0)) =>
    logicalType === 'decimal' ? decimalOf(bytes, scale) : `0x${bytes.toString('hex')}`;
}

/** The last of these schemas, which may use the types of those before it. */
function compile(texts: string[]): Decode {
  let valuesLeft = 0;

  class Plain extends avro.types.LogicalType {
    private readonly convert: Convert;

    constructor(definition: Definition, options: object) {
      super(definition as avro.Schema, options);
      this.convert = converterOf(definition);
    }

    override _fromValue(value: never): unknown {
      // A few stray bytes can promise a list of billions, which the library would set out to read.
      if (--valuesLeft < 0) throw new Error('it promises more values than it has bytes');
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
  return (bytes) => {
    valuesLeft = 1000 + 8 * bytes.length;
    return type.fromBuffer(bytes);
  };
}

export async function fromRegistry({ text, references }: RegisteredSchema): Promise<Decode> {
  const decode = compile([...references.values(), text]);
  return (bytes) => decode(bytes.subarray(FRAME_BYTES));
}

export async function fromFile(read: () => Promise<string>): Promise<Decode> {
  const decode = compile([await read()]);
  return (bytes) => {
    // A body may start with a zero too, but a frame read as a body all but never ends where the message does.
    try {
      return decode(bytes);
    } catch (error) {
      if (schemaIdOf(bytes) === undefined) throw error;
      return decode(bytes.subarray(FRAME_BYTES));
    }
  };
}
