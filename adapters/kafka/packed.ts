import type { Message, TopicPartition } from '../../model/sensors/records.js';
import { BRIDGE_HEADER, DELIVERY_HEADER } from './connection.js';

const [BRIDGED, DELIVERY] = [Buffer.from(BRIDGE_HEADER), Buffer.from(DELIVERY_HEADER)];
const utf8 = new TextDecoder();

/** Reads the variable-length fields of records. */
export class Fields {
  at = 0;
  private readonly memory: ArrayBufferLike;
  private readonly start: number;

  constructor(private readonly source: Uint8Array) {
    [this.memory, this.start] = [source.buffer, source.byteOffset];
  }

  /** A zigzag varint. It multiplies, since a timestamp's delta may outgrow the 32 bits of a shift. */
  integer(): number {
    let byte = this.source[this.at++] as number;
    const negative = byte & 1;
    let size = (byte & 0x7f) >> 1;
    for (let scale = 64; byte > 0x7f; scale *= 128) {
      byte = this.source[this.at++] as number;
      size += (byte & 0x7f) * scale;
    }
    if (this.at > this.source.length || !(size < 2 ** 64)) throw new Error('a number runs past its end');
    return negative ? -size - 1 : size;
  }

  bytes(): Uint8Array | null {
    const length = this.integer();
    if (length < 0) return null;
    this.at += length;
    if (this.at > this.source.length) throw new Error('a field runs past its end');
    return new Uint8Array(this.memory, this.start + this.at - length, length);
  }

  /** Passes over a field of bytes, and gives its length. */
  skip(): number {
    const length = Math.max(0, this.integer());
    this.at += length;
    return length;
  }

  /** Reads a record's headers, and gives the last with this name. */
  header(wanted: Buffer): string | undefined {
    let found: string | undefined;
    for (let headers = this.integer(); headers > 0; headers--) {
      const [name, text] = [this.bytes(), this.bytes()];
      // MQTT allows no NUL in a topic, and Postgres none in text.
      if (name && wanted.equals(name)) found = utf8.decode(text ?? undefined).replaceAll('\0', '\ufffd');
    }
    return found;
  }
}

/**
 * Records of one partition, left in the bytes that they came in. As objects, a backlog's messages would live long
 * enough for the garbage collector to copy each of them.
 */
export class Records {
  readonly offsets: number[] = [];
  /** Negative where there is none. */
  readonly timestamps: number[] = [];
  /** What each counts for against a batch's `max_bytes`. */
  readonly sizes: number[] = [];
  /** Whether any came through the MQTT bridge. */
  bridged = false;
  private readonly sources: Fields[] = [];
  private readonly starts: number[] = [];

  constructor(private readonly place: TopicPartition) {}

  get length(): number {
    return this.offsets.length;
  }

  /** Adds the record at whose key `fields` stands. */
  add(fields: Fields, offset: number, timestamp: number): void {
    this.sources.push(fields);
    this.starts.push(fields.at);
    this.offsets.push(offset);
    this.timestamps.push(timestamp);
    this.sizes.push(fields.skip() + fields.skip());
    if (fields.header(BRIDGED) !== undefined) this.bridged = true;
  }

  truncate(length: number): void {
    for (const list of [this.sources, this.starts, this.offsets, this.timestamps, this.sizes])
      list.length = length;
  }

  message(index: number): Message {
    const { topic, partition } = this.place;
    const fields = this.sources[index] as Fields;
    fields.at = this.starts[index] as number;
    const key = fields.bytes();
    const value = fields.bytes();
    const headersAt = fields.at;
    const mqttTopic = this.bridged ? fields.header(BRIDGED) : undefined;
    const bridged = mqttTopic !== undefined;
    fields.at = headersAt;
    const delivery = bridged ? fields.header(DELIVERY) : undefined;
    const offset = this.offsets[index] as number;
    const stamp = this.timestamps[index] as number;
    const timestamp = stamp < 0 ? undefined : stamp;
    return { topic, partition, offset, key, value, timestamp, bridged, mqttTopic, delivery };
  }

  messages(): Message[] {
    return this.offsets.map((_, index) => this.message(index));
  }
}

/** A batch's messages, in its order. Each `slice` makes its objects anew. */
export class PackedMessages {
  /** Whether any may have come through the MQTT bridge. */
  bridged = false;
  private readonly owners: Records[] = [];
  private readonly indexes: number[] = [];

  get length(): number {
    return this.indexes.length;
  }

  add(records: Records, index: number): void {
    this.owners.push(records);
    this.indexes.push(index);
    this.bridged ||= records.bridged;
  }

  slice(from = 0, to = this.length): Message[] {
    return this.indexes
      .slice(from, to)
      .map((index, at) => (this.owners[from + at] as Records).message(index));
  }
}

/** One partition's records that are fetched and not yet taken. */
export class RecordQueue {
  length = 0;
  bytes = 0;
  private readonly fetches: Records[] = [];
  /** The first record's place in the first fetch. */
  private head = 0;

  /** Of the first record, as are `timestamp` and `size`. */
  get offset(): number | undefined {
    return this.fetches[0]?.offsets[this.head];
  }

  get timestamp(): number {
    return Math.max(0, (this.fetches[0] as Records).timestamps[this.head] as number);
  }

  get size(): number {
    return (this.fetches[0] as Records).sizes[this.head] as number;
  }

  add(records: Records): void {
    if (records.length > 0) this.fetches.push(records);
    this.length += records.length;
    this.bytes += records.sizes.reduce((sum, size) => sum + size, 0);
  }

  moveFirstTo(batch: PackedMessages): void {
    const records = this.fetches[0] as Records;
    this.length -= 1;
    this.bytes -= this.size;
    batch.add(records, this.head++);
    if (this.head < records.length) return;
    this.fetches.shift();
    this.head = 0;
  }
}
