import { doubled } from '../../model/numbers.js';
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

// A record's row of numbers. Its timestamp is negative where there is none, and its size counts against `max_bytes`.
const [OFFSET, TIMESTAMP, SIZE, SOURCE, START] = [0, 1, 2, 3, 4];
const WIDTH = 5;

/**
 * Records of one partition, left in the bytes that they came in. As objects, a backlog's messages would live long
 * enough for the garbage collector to copy each of them.
 */
export class Records {
  length = 0;
  /** Whether any came through the MQTT bridge. */
  bridged = false;
  private readonly sources: Fields[] = [];
  private rows: Float64Array;

  /** It has room for `expected` records, and grows for more. */
  constructor(
    private readonly place: TopicPartition,
    expected = 1,
  ) {
    this.rows = new Float64Array(Math.max(expected, 1) * WIDTH);
  }

  /** Adds the record at whose key `fields` stands. */
  add(fields: Fields, offset: number, timestamp: number): void {
    const { sources } = this;
    const at = this.length++ * WIDTH;
    if (at === this.rows.length) this.rows = doubled(this.rows);
    if (sources[sources.length - 1] !== fields) sources.push(fields);
    const { rows } = this;
    rows[at + OFFSET] = offset;
    rows[at + TIMESTAMP] = timestamp;
    rows[at + SOURCE] = sources.length - 1;
    rows[at + START] = fields.at;
    rows[at + SIZE] = fields.skip() + fields.skip();
    if (fields.header(BRIDGED) !== undefined) this.bridged = true;
  }

  offsetAt(index: number): number {
    return this.rows[index * WIDTH + OFFSET] as number;
  }

  timestampAt(index: number): number {
    return this.rows[index * WIDTH + TIMESTAMP] as number;
  }

  sizeAt(index: number): number {
    return this.rows[index * WIDTH + SIZE] as number;
  }

  message(index: number): Message {
    const { topic, partition } = this.place;
    const fields = this.sources[this.rows[index * WIDTH + SOURCE] as number] as Fields;
    fields.at = (this.rows[index * WIDTH + START] as number) | 0;
    const key = fields.bytes();
    const value = fields.bytes();
    const headersAt = fields.at;
    const mqttTopic = this.bridged ? fields.header(BRIDGED) : undefined;
    const bridged = mqttTopic !== undefined;
    fields.at = headersAt;
    const delivery = bridged ? fields.header(DELIVERY) : undefined;
    const stamp = this.timestampAt(index);
    const timestamp = stamp < 0 ? undefined : stamp;
    return {
      topic,
      partition,
      offset: this.offsetAt(index),
      key,
      value,
      timestamp,
      bridged,
      mqttTopic,
      delivery,
    };
  }

  messages(): Message[] {
    return Array.from({ length: this.length }, (_, index) => this.message(index));
  }
}

/** Records that follow each other both in a fetch and in a batch. `at` is the first one's place in the batch. */
interface Run {
  records: Records;
  first: number;
  count: number;
  at: number;
}

/** A batch's messages, in its order. Each `slice` makes its objects anew. */
export class PackedMessages {
  length = 0;
  /** Whether any may have come through the MQTT bridge. */
  bridged = false;
  private readonly runs: Run[] = [];
  /** The run in which the last slice ended, where the next most likely begins. */
  private reached = 0;

  add(records: Records, index: number): void {
    const last = this.runs[this.runs.length - 1];
    if (last?.records === records) last.count += 1;
    else this.runs.push({ records, first: index, count: 1, at: this.length });
    this.length += 1;
    this.bridged ||= records.bridged;
  }

  slice(from = 0, to = this.length): Message[] {
    const messages: Message[] = [];
    if (from < (this.runs[this.reached]?.at ?? 0)) this.reached = 0;
    for (let place = from; place < Math.min(to, this.length); ) {
      const { records, first, count, at } = this.runs[this.reached] as Run;
      if (place < at + count) messages.push(records.message(first + place++ - at));
      else this.reached += 1;
    }
    return messages;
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
    return this.fetches[0]?.offsetAt(this.head);
  }

  get timestamp(): number {
    return Math.max(0, (this.fetches[0] as Records).timestampAt(this.head));
  }

  get size(): number {
    return (this.fetches[0] as Records).sizeAt(this.head);
  }

  add(records: Records): void {
    if (records.length > 0) this.fetches.push(records);
    this.length += records.length;
    for (let index = 0; index < records.length; index++) this.bytes += records.sizeAt(index);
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
