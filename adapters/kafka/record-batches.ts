import { crc32c } from '@platformatic/kafka';
import { decompress } from './codecs.js';
import { Fields, type Records } from './packed.js';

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

export class RecordBatch {
  constructor(private readonly bytes: Buffer) {}

  /** The whole batches of a fetch, whose last one the broker may have cut short. */
  static *split(bytes: Buffer): Generator<RecordBatch> {
    for (let at = 0; at + AT.counted <= bytes.length; ) {
      const end = at + AT.counted + bytes.readUInt32BE(at + AT.length);
      if (end <= bytes.length) yield new RecordBatch(bytes.subarray(at, end));
      at = end;
    }
  }

  /** Why it is not as its producer wrote it, if it is not. The checksum covers all that follows it. */
  get fault(): string | undefined {
    const { bytes } = this;
    if ((bytes[AT.magic] ?? 2) < 2) return 'has a format from before Kafka 0.11';
    const isIntact =
      bytes.length >= AT.records &&
      bytes.readUInt32BE(AT.checksum) === crc32c(bytes.subarray(AT.attributes)) >>> 0;
    return isIntact ? undefined : 'fails its CRC-32C check';
  }

  get count(): number {
    return this.bytes.readInt32BE(AT.count);
  }

  get firstOffset(): number {
    return this.long(0);
  }

  /** The batch's own last offset, not its last record's: compaction may have removed that. */
  get lastOffset(): number {
    return this.firstOffset + this.bytes.readInt32BE(AT.lastOffsetDelta);
  }

  /** The producer whose transaction this belongs to, if any. */
  get transaction(): bigint | undefined {
    return this.has(TRANSACTIONAL) ? this.bytes.readBigInt64BE(AT.producerId) : undefined;
  }

  get isControl(): boolean {
    return this.has(CONTROL) !== 0;
  }

  /** Adds the records from offset `from` on to `records`. It throws if they do not add up, having added some. */
  readInto(records: Records, from: number): Records {
    const source = decompress(this.has(CODEC), this.bytes.subarray(AT.records));
    const fields = new Fields(source);
    const { count, firstOffset, lastOffset } = this;
    const firstTimestamp = this.long(AT.firstTimestamp);
    const appendedAt = this.has(LOG_APPEND_TIME) ? this.long(AT.maxTimestamp) : undefined;
    for (let left = count, least = firstOffset; left > 0; left--) {
      const end = fields.integer() + fields.at;
      fields.at += 1; // the record's attributes, which are unused
      const createdAt = firstTimestamp + fields.integer();
      const offset = firstOffset + fields.integer();
      if (offset < least || offset > lastOffset) throw new Error('its records are out of order');
      least = offset + 1;
      if (offset >= from) records.add(fields, offset, appendedAt ?? createdAt);
      else if (fields.at < end) fields.at = end;
      if (fields.at !== end) throw new Error("a record's fields do not match its length");
    }
    if (fields.at !== source.length) throw new Error(`it does not hold the ${count} records that it claims`);
    return records;
  }

  private has(mask: number): number {
    return this.bytes.readInt16BE(AT.attributes) & mask;
  }

  private long(at: number): number {
    return Number(this.bytes.readBigInt64BE(at));
  }
}
