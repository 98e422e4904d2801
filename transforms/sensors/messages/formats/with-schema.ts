import { messageOf, SettingsError } from '../../../../model/errors.js';
import type { FormatSettings } from '../../../../model/sensors/input.js';
import type { Limits } from '../../../../model/sensors/pipeline.js';
import type { Message } from '../../../../model/sensors/records.js';
import type { RegisteredSchema, Schemas } from '../../../../model/sensors/schemas.js';
import { BadMessage, isDeeper, tooDeep } from '../bad-message.js';
import { type Format, schemaIdOf } from './format.js';

/** Plain values from a message's bytes. It throws a `BadMessage`, or an error when they do not fit the schema. */
export type Decode = (bytes: Buffer, limits: Limits) => unknown;

/** A binary format's library. Both functions throw when the schema is wrong. */
interface Codec {
  /** The decoder takes messages with a frame or without. */
  fromFile(read: (imported?: string) => Promise<string>, input: FormatSettings): Promise<Decode>;
  /** The decoder takes framed messages. */
  fromRegistry(schema: RegisteredSchema): Promise<Decode>;
}

/** A library's words, which may quote a message or a schema, as one short line that is safe to store. */
const causeOf = (error: unknown) =>
  JSON.stringify(messageOf(error).slice(0, 200)).slice(1, -1).replaceAll('\\"', '"');

class SchemaFormat implements Format {
  private ofFile: Decode | undefined;
  private readonly registered = new Map<number, Decode | BadMessage>();
  /** Asked about again with each batch, since the registry may yet learn of them. */
  private readonly unknown = new Set<number>();

  constructor(
    private readonly load: () => Promise<Codec>,
    private readonly input: FormatSettings,
    private readonly limits: Limits,
  ) {}

  async prepare(messages: Message[], schemas: Schemas): Promise<void> {
    const { schema: path } = this.input;
    if (path) {
      this.ofFile ??= await (await this.load())
        .fromFile((imported) => schemas.file(path, imported), this.input)
        .catch((error) => {
          throw new SettingsError(`The schema ${path} cannot be used: ${causeOf(error)}`);
        });
      return;
    }
    this.unknown.clear();
    for (const { topic, value } of messages) {
      const id = value ? schemaIdOf(value) : undefined;
      if (id === undefined || this.registered.has(id) || this.unknown.has(id)) continue;
      const schema = await schemas.registered(id, topic);
      if (schema) this.registered.set(id, await this.compile(id, schema));
      else this.unknown.add(id);
    }
  }

  parse(bytes: Uint8Array): unknown {
    const decode = this.decoderOf(bytes);
    if (decode instanceof BadMessage) return decode;
    try {
      const value = decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), this.limits);
      return isDeeper(value, this.limits.nesting) ? tooDeep(this.limits) : value;
    } catch (error) {
      if (error instanceof BadMessage) return error;
      const cause = causeOf(error);
      if (/call stack|max depth/.test(cause)) return tooDeep(this.limits);
      return new BadMessage(`the value does not fit its ${this.input.format} schema: ${cause}`);
    }
  }

  private async compile(id: number, schema: RegisteredSchema): Promise<Decode | BadMessage> {
    const { format } = this.input;
    if (schema.type.toLowerCase() !== format)
      return new BadMessage(`schema ${id} is ${causeOf(schema.type)}, and format is ${format}`);
    return (await this.load())
      .fromRegistry(schema)
      .catch((error) => new BadMessage(`schema ${id} cannot be used: ${causeOf(error)}`));
  }

  private decoderOf(bytes: Uint8Array): Decode | BadMessage {
    if (this.ofFile) return this.ofFile;
    const id = schemaIdOf(bytes);
    if (!this.input.schema && id === undefined)
      return new BadMessage(
        'the value does not start with a schema id; for such messages, set schema to a file',
      );
    if (this.unknown.has(id as number)) return new BadMessage(`the schema registry has no schema ${id}`);
    const decode = this.registered.get(id as number);
    if (!decode)
      throw new Error(`Messages of format: ${this.input.format} need prepare() before they are read.`);
    return decode;
  }
}

/** A format whose schema is a file, or else what a registry has under each message's id. Its library loads on first use. */
export const withSchema =
  (load: () => Promise<Codec>) =>
  (input: FormatSettings, limits: Limits): Format =>
    new SchemaFormat(load, input, limits);
