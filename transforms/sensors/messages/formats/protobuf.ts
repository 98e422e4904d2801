import protobuf from 'protobufjs';
import type { RegisteredSchema } from '../../../../model/sensors/schemas.js';
import { shortestFloat } from '../../decimals.js';
import { FRAME_BYTES, schemaIdOf } from './framing.js';
import type { Decode } from './with-schema.js';

type Read = (imported: string) => Promise<string>;
type Decoded = Record<string, unknown>;

const messagesIn = (namespace: protobuf.Namespace) =>
  namespace.nestedArray.filter((one) => one instanceof protobuf.Type);

/** The message types that a .proto file declares at its top, in order, with all that they import. */
async function typesOf(text: string, read: Read): Promise<protobuf.Type[]> {
  const root = new protobuf.Root();
  const parse = (source: string) => protobuf.parse(source, root, { keepCase: true });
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

function plainValue(field: protobuf.Field, value: unknown): unknown {
  const { resolvedType } = field;
  if (resolvedType instanceof protobuf.Type) return plainMessage(resolvedType, value as Decoded);
  if (resolvedType instanceof protobuf.Enum) return resolvedType.valuesById[value as number] ?? value;
  if (field.type === 'float') return shortestFloat(value as number);
  if (field.type === 'bytes') return `0x${Buffer.from(value as Uint8Array).toString('hex')}`;
  if (typeof value !== 'object') return value;
  const long = String(value);
  return Number.isSafeInteger(Number(long)) ? Number(long) : long;
}

/** What JSON would have for a message, or a Date. A zero is not sent, but a field that can be unset stays so. */
function plainMessage(type: protobuf.Type, message: Decoded): unknown {
  const fields: Decoded = {};
  for (const field of type.fieldsArray) {
    const value = message[field.name];
    const plain = (one: unknown) => plainValue(field, one);
    if (field.map)
      fields[field.name] = Object.fromEntries(
        Object.entries(value as Decoded).map(([key, one]) => [key, plain(one)]),
      );
    else if (field.repeated) fields[field.name] = (value as unknown[]).map(plain);
    else if (Object.hasOwn(message, field.name)) fields[field.name] = plain(value);
    else if (!field.hasPresence && !(field.resolvedType instanceof protobuf.Type))
      fields[field.name] = plain(field.typeDefault);
  }
  if (type.fullName === '.google.protobuf.Timestamp')
    return new Date(Number(fields.seconds) * 1000 + Math.floor(Number(fields.nanos) / 1e6));
  return /^\.google\.protobuf\.(Double|Float|U?Int\d\d|Bool|String|Bytes)Value$/.test(type.fullName)
    ? fields.value
    : fields;
}

const decodeAs = (type: protobuf.Type, body: Uint8Array | protobuf.Reader) =>
  plainMessage(type, type.decode(body) as unknown as Decoded);

/** After the schema id come the indexes that lead to the message's type. None stands for the first type. */
function decodeFramed(types: protobuf.Type[], bytes: Buffer, named?: protobuf.Type): unknown {
  const reader = protobuf.Reader.create(bytes.subarray(FRAME_BYTES));
  let [type, choices] = [types[0], types];
  for (let left = reader.sint32(); left > 0; left--) {
    type = choices[reader.sint32()];
    choices = type ? messagesIn(type) : [];
  }
  type = named ?? type;
  if (!type) throw new Error('its frame names a message type that the schema lacks');
  return decodeAs(type, reader);
}

export async function fromRegistry({ text, references }: RegisteredSchema): Promise<Decode> {
  const types = await typesOf(text, async (name) => {
    const imported = references.get(name);
    if (imported === undefined) throw new Error(`it imports ${name}, and has no reference of that name`);
    return imported;
  });
  return (bytes) => decodeFramed(types, bytes);
}

/** Unframed bytes do not say what they are, and the wrong type would read them without complaint. */
function onlyType(types: protobuf.Type[]): protobuf.Type {
  const used = (type: protobuf.Type) =>
    types.some((other) => other !== type && other.fieldsArray.some((field) => field.resolvedType === type));
  const [only, ...others] = types.filter((type) => !used(type));
  if (only && others.length === 0) return only;
  throw new Error(`set message_type to one of its messages: ${types.map(({ name }) => name).join(', ')}`);
}

export async function fromFile(
  read: (imported?: string) => Promise<string>,
  messageType?: string,
): Promise<Decode> {
  const types = await typesOf(await read(), read);
  if (!types[0]) throw new Error('it declares no message');
  const named = messageType ? (types[0].parent as protobuf.Namespace).lookupType(messageType) : undefined;
  // No field has the number zero, so only a frame starts with that byte.
  return (bytes) =>
    schemaIdOf(bytes) === undefined
      ? decodeAs(named ?? onlyType(types), bytes)
      : decodeFramed(types, bytes, named);
}
