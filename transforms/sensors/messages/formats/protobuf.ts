import protobuf from 'protobufjs';
import type { FormatSettings } from '../../../../model/sensors/input.js';
import type { Limits } from '../../../../model/sensors/pipeline.js';
import type { RegisteredSchema } from '../../../../model/sensors/schemas.js';
import { decimalOf, exactInteger, shortestFloat } from '../../decimals.js';
import { tooMany } from '../bad-message.js';
import { FRAME_BYTES, schemaIdOf } from './format.js';
import type { Decode } from './with-schema.js';

type Read = (imported: string) => Promise<string>;
type Decoded = Record<string, unknown>;

const WRAPPER = /^\.google\.protobuf\.(Double|Float|U?Int\d\d|Bool|String|Bytes|List|)Value$/;

const messagesIn = (namespace: protobuf.Namespace) =>
  namespace.nestedArray.filter((one) => one instanceof protobuf.Type);

/** A map as the list of entries that protoc makes of it, whose type has a place among a frame's indexes. */
function withMapEntries(source: string): string {
  const label = /\bsyntax\s*=\s*["']proto3|\bedition\s*=/.test(source) ? '' : 'optional';
  return source.replace(
    /\bmap\s*<\s*(\w+)\s*,\s*([\w.]+)\s*>\s*(\w+)(?=\s*=)/g,
    `message $3__Entry { option map_entry = true; ${label} $1 key = 1; ${label} $2 value = 2; } repeated $3__Entry $3`,
  );
}

/** The message types that a .proto file declares at its top, in order, with all that they import. */
async function typesOf(text: string, read: Read): Promise<protobuf.Type[]> {
  const root = new protobuf.Root();
  const parse = (source: string) => protobuf.parse(withMapEntries(source), root, { keepCase: true });
  const file = parse(text);
  const types = messagesIn(file.package ? root.define(file.package) : root);
  const imports = new Set(file.imports);
  for (const name of imports) {
    const wellKnown = protobuf.common.get(name);
    if (wellKnown) root.addJSON(wellKnown.nested ?? {});
    // These declare options, which say nothing of how a message is encoded.
    else if (!/^(google\/protobuf\/descriptor|confluent\/meta|nanopb)\.proto$/.test(name))
      for (const inner of parse(await read(name)).imports ?? []) imports.add(inner);
  }
  for (const type of types) type.resolveAll();
  return types;
}

function plainValue(field: protobuf.Field, value: unknown, limits: Limits): unknown {
  const { resolvedType } = field;
  if (resolvedType instanceof protobuf.Type) return plainMessage(resolvedType, value as Decoded, limits);
  if (resolvedType instanceof protobuf.Enum) return resolvedType.valuesById[value as number] ?? value;
  if (field.type === 'float') return shortestFloat(value as number);
  if (field.type === 'bytes') return `0x${Buffer.from(value as Uint8Array).toString('hex')}`;
  return typeof value === 'object' ? exactInteger(String(value)) : value;
}

function plainList(field: protobuf.Field, list: unknown[], limits: Limits): unknown {
  if (list.length > limits.list_length) throw tooMany(`${field.name} has ${list.length} members`, limits);
  const plain = list.map((one) => plainValue(field, one, limits));
  if (!field.resolvedType?.options?.map_entry) return plain;
  return Object.fromEntries((plain as Decoded[]).map(({ key, value }) => [key, value]));
}

/** What JSON would have for a message, or a Date. A zero is not sent, but a field that can be unset stays so. */
function plainMessage(type: protobuf.Type, message: Decoded, limits: Limits): unknown {
  if (type.fullName === '.confluent.type.Decimal')
    return decimalOf(Buffer.from(message.value as Uint8Array), message.scale as number);
  const fields: Decoded = {};
  for (const field of type.fieldsArray) {
    const value = message[field.name];
    const plain = (one: unknown) => plainValue(field, one, limits);
    // The only map that is left is Struct's, which the library has compiled.
    if (field.map)
      return Object.fromEntries(Object.entries(value as Decoded).map(([key, one]) => [key, plain(one)]));
    if (field.repeated) fields[field.name] = plainList(field, value as unknown[], limits);
    else if (Object.hasOwn(message, field.name)) fields[field.name] = plain(value);
    else if (
      (!field.hasPresence || type.options?.map_entry) &&
      !(field.resolvedType instanceof protobuf.Type)
    )
      fields[field.name] = plain(field.typeDefault);
  }
  if (type.fullName === '.google.protobuf.Timestamp')
    return new Date(Number(fields.seconds) * 1000 + Math.floor(Number(fields.nanos) / 1e6));
  if (!WRAPPER.test(type.fullName)) return fields;
  return 'nullValue' in fields ? null : Object.values(fields)[0];
}

const decodeAs = (type: protobuf.Type, body: Uint8Array | protobuf.Reader, limits: Limits) =>
  plainMessage(type, type.decode(body) as unknown as Decoded, limits);

/** After the schema id come the indexes that lead to the message's type. None stands for the first type. */
function decodeFramed(types: protobuf.Type[], bytes: Buffer, limits: Limits, named?: protobuf.Type): unknown {
  const reader = protobuf.Reader.create(bytes.subarray(FRAME_BYTES));
  let [type, choices] = [types[0], types];
  for (let left = reader.sint32(); left > 0; left--) {
    type = choices[reader.sint32()];
    choices = type ? messagesIn(type) : [];
  }
  type = named ?? type;
  if (!type) throw new Error('its frame names a message type that the schema lacks');
  return decodeAs(type, reader, limits);
}

export async function fromRegistry({ text, references }: RegisteredSchema): Promise<Decode> {
  const types = await typesOf(text, async (name) => {
    const imported = references.get(name);
    if (imported === undefined) throw new Error(`it imports ${name}, and has no reference of that name`);
    return imported;
  });
  return (bytes, limits) => decodeFramed(types, bytes, limits);
}

/** Unframed bytes do not say what they are, and the wrong type would read them without complaint. */
function onlyType(types: protobuf.Type[]): protobuf.Type {
  const uses = (holder: protobuf.Type, type: protobuf.Type): boolean =>
    holder.fieldsArray.some((field) => field.resolvedType === type) ||
    messagesIn(holder).some((inner) => uses(inner, type));
  const used = (type: protobuf.Type) => types.some((other) => other !== type && uses(other, type));
  const [only, ...others] = types.filter((type) => !used(type));
  if (only && others.length === 0) return only;
  throw new Error(`set message_type to one of its messages: ${types.map(({ name }) => name).join(', ')}`);
}

export async function fromFile(
  read: (imported?: string) => Promise<string>,
  { message_type }: FormatSettings,
): Promise<Decode> {
  const types = await typesOf(await read(), read);
  if (!types[0]) throw new Error('it declares no message');
  const named = message_type ? (types[0].parent as protobuf.Namespace).lookupType(message_type) : undefined;
  let unframed = named;
  return (bytes, limits) => {
    // No field has the number zero, so only a frame starts with that byte.
    if (schemaIdOf(bytes) !== undefined) return decodeFramed(types, bytes, limits, named);
    unframed ??= onlyType(types);
    return decodeAs(unframed, bytes, limits);
  };
}
