import { crc32c } from '@platformatic/kafka';
import type { Message, TopicPartition } from '../../model/sensors/records.js';
import { decompress } from './codecs.js';
import { BRIDGE_HEADER } from './connection.js';

/** Where the fields of a record batch's header lie (https://kafka.apache.org/documentation/#recordbatch). */
const AT = {
  length: 8,
  counted: 12,
  magic: 16,
  checksum: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  count: 57,
  records: 61,
};
const CODEC = 0b111;
const LOG_APPEND_TIME = 1 << 3;
const TRANSACTIONAL = 1 << 4;
const CONTROL = 1 << 5;
const BRIDGED = Buffer.from(BRIDGE_HEADER);
const utf8 = new TextDecoder();

/** Reads the variable-length fields of records. */
class Fields {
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
    return negative ? -size - 1 : size;
  }

  bytes(): Uint8Array | null {
    const length = this.integer();
    if (length < 0) return null;
    this.at += length;
    return new Uint8Array(this.memory, this.start + this.at - length, length);
  }
}

export class RecordBatch {
  constructor(private readonly bytes: Buffer) {
    if (bytes[AT.magic] !== 2) throw new Error('Kafka sent records in a format from before version 0.11.');
  }

  /** The whole batches of a fetch, whose last one the broker may have cut short. */
  static *split(bytes: Buffer): Generator<RecordBatch> {
    for (let at = 0; at + AT.counted <= bytes.length; ) {
      const end = at + AT.counted + bytes.readUInt32BE(at + AT.length);
      if (end <= bytes.length) yield new RecordBatch(bytes.subarray(at, end));
      at = end;
    }
  }

  /** Whether it is as its producer wrote it. The checksum covers all that follows it. */
  get isIntact(): boolean {
    const { bytes } = this;
    return (
      bytes.length >= AT.records &&
      bytes.readUInt32BE(AT.checksum) === crc32c(bytes.subarray(AT.attributes)) >>> 0
    );
  }

  /** The batch's own last offset, not its last record's: compaction may have removed that. */
  get lastOffset(): number {
    return this.long(0) + this.bytes.readInt32BE(AT.lastOffsetDelta);
  }

  /** The producer whose transaction this belongs to, if any. */
  get transaction(): bigint | undefined {
    return this.has(TRANSACTIONAL) ? this.bytes.readBigInt64BE(AT.producerId) : undefined;
  }

  get isControl(): boolean {
    return this.has(CONTROL) !== 0;
  }

  /** Adds the records from offset `from` on to `messages`. */
  readInto(messages: Message[], { topic, partition }: TopicPartition, from: number): Message[] {
    const count = this.bytes.readInt32BE(AT.count);
    if (count === 0) return messages;
    const fields = new Fields(decompress(this.has(CODEC), this.bytes.subarray(AT.records)));
    const [firstOffset, firstTimestamp] = [this.long(0), this.long(AT.firstTimestamp)];
    const appendedAt = this.has(LOG_APPEND_TIME) ? this.long(AT.maxTimestamp) : undefined;
    for (let left = count; left > 0; left--) {
      fields.integer(); // the record's length
      fields.at += 1; // and its attributes, which are unused
      const createdAt = firstTimestamp + fields.integer();
      const offset = firstOffset + fields.integer();
      const key = fields.bytes();
      const value = fields.bytes();
      let mqttTopic: string | undefined;
      for (let headers = fields.integer(); headers > 0; headers--) {
        const [name, text] = [fields.bytes() as Uint8Array, fields.bytes()];
        // MQTT allows no NUL in a topic, and Postgres none in text.
        if (BRIDGED.equals(name)) mqttTopic = utf8.decode(text ?? undefined).replaceAll('\0', '\ufffd');
      }
      const stamp = appendedAt ?? createdAt;
      const timestamp = stamp < 0 ? undefined : stamp;
      const bridged = mqttTopic !== undefined;
      if (offset >= from)
        messages.push({ topic, partition, offset, key, value, timestamp, bridged, mqttTopic });
    }
    return messages;
  }

  private has(mask: number): number {
    return this.bytes.readInt16BE(AT.attributes) & mask;
  }

  private long(at: number): number {
    return Number(this.bytes.readBigInt64BE(at));
  }
}
