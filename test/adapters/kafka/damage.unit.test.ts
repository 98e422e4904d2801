import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { compressionsAlgorithms, Reader, Writer } from '@platformatic/kafka';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { decompress, loadCodecs } from '../../../adapters/kafka/codecs.js';
import { committedRecords } from '../../../adapters/kafka/committed.js';
import { parseFetchResponse } from '../../../adapters/kafka/fetch-response.js';
import { batchOf, CODECS, HEADER_BYTES, mendChecksum, valueAt } from './batches.js';

const SEEDED = { seed: 29, numRuns: 150 };
beforeAll(loadCodecs);

function read(batches, from = 0, highWatermark = 30) {
  const fetched = { batches: Buffer.concat(batches), abortedTransactions: [], highWatermark };
  const { records, next, damage } = committedRecords({ topic: 't', partition: 3 }, from, fetched);
  const rows = records.messages().map(({ offset, value }) => [offset, value && `${Buffer.from(value)}`]);
  return { rows, next, damage: damage?.message };
}
const rowsFrom = (from, to) => Array.from({ length: to - from }, (_, n) => [from + n, valueAt(from + n)]);
const [BEFORE, AFTER] = [batchOf(0, 10), batchOf(20, 10)];
const at = (offset, fault = '') =>
  expect.stringMatching(`^Kafka, t partition 3: the record batch at offset ${offset} ${fault}`);

/** Reads on as the reader does, from a broker that finds each batch where it was written. */
function readAll(middle) {
  const log = [BEFORE, middle, AFTER];
  const first = read(log);
  if (first.damage || first.next === 30) return first;
  const second = read(log.slice(Math.floor(first.next / 10)), first.next);
  return { ...second, rows: [...first.rows, ...second.rows] };
}

const bytes = fc.oneof(
  fc.uint8Array({ minLength: 1, maxLength: 4 }),
  fc.constantFrom([0], [0x80], [0x7f, 255, 255, 255], [254, 255, 255, 255, 15], Array(200).fill(255)),
);
/** Overwrites bytes from `from` on, in the header as often as elsewhere. */
const damaged = (sound, from) =>
  fc
    .array(fc.tuple(fc.oneof(fc.nat(HEADER_BYTES + 16), fc.nat(sound.length)), bytes), {
      minLength: 1,
      maxLength: 3,
    })
    .map((edits) => {
      const copy = Buffer.from(sound);
      for (const [place, written] of edits)
        Buffer.from(written).copy(copy, from + (place % (copy.length - from)));
      return copy;
    });

describe.each(Object.entries(CODECS))('%s', (_, codec) => {
  const sound = batchOf(10, 10, codec);

  test('is read from any offset', () => {
    expect(read([BEFORE, sound, AFTER])).toEqual({ rows: rowsFrom(0, 30), next: 30 });
    expect(read([sound, AFTER.subarray(0, 70)], 15)).toEqual({ rows: rowsFrom(15, 20), next: 20 });
    expect(read([BEFORE, sound], 15)).toEqual({ rows: rowsFrom(15, 20), next: 20 });
  });

  test('damage is named, and changes no record', () => {
    const property = fc.property(damaged(sound, 0), (batch) => {
      // Nothing reads the leader's epoch, and the format's version matters only if it is an old one.
      fc.pre(
        !Buffer.concat([batch.subarray(0, 12), sound.subarray(12, 17), batch.subarray(17)]).equals(sound),
      );
      expect(readAll(batch)).toEqual({ rows: rowsFrom(0, 10), next: 10, damage: at(10) });
    });
    fc.assert(property, SEEDED);
  });

  test('damage under a mended checksum is named, or leaves a batch that a producer could have written', () => {
    const property = fc.property(damaged(sound, 21).map(mendChecksum), (batch) => {
      const found = readAll(batch);
      if (found.damage)
        return void expect(found).toEqual({ rows: rowsFrom(0, 10), next: 10, damage: at(10) });
      const isControl = batch[22] & 0x20;
      const offsets = rowsFrom(0, 30).flatMap(([n]) => (isControl && n >= 10 && n < 20 ? [] : n));
      expect(found.rows.map(([offset]) => offset)).toEqual(offsets);
      expect([...found.rows.slice(0, 10), ...found.rows.slice(-10)]).toEqual([
        ...rowsFrom(0, 10),
        ...rowsFrom(20, 30),
      ]);
      expect(found.next).toBe(30);
    });
    fc.assert(property, SEEDED);
  });
});

test('the gaps and empty batches that compaction leaves are no damage, nor are records past the high watermark', () => {
  const compacted = [
    batchOf(2, 3, undefined, 6),
    batchOf(10, 0, [4, Buffer.alloc(0)], 5),
    AFTER,
    batchOf(30, 1),
  ];
  expect(read(compacted)).toEqual({ rows: [...rowsFrom(2, 5), ...rowsFrom(20, 31)], next: 31 });
});

test("a batch's first offset cannot lie past the end of the log, or before the offset that was asked for", () => {
  expect(read([BEFORE, AFTER], 10)).toEqual({
    rows: [],
    next: 10,
    damage: at(10, 'claims the offsets 0 to 9'),
  });
  expect(read([BEFORE, batchOf(4106, 10)], 0, 20)).toMatchObject({ next: 10, damage: at(10, 'claims') });
});

const gzipBomb = Buffer.concat(Array(300).fill(gzipSync(Buffer.alloc(1 << 20))));
const lz4Bomb = Buffer.concat([
  Buffer.from('04224d18607073' + '05002000' + '1f000100', 'hex'),
  Buffer.alloc(2 << 20, 255),
  Buffer.alloc(5),
]);
test.each([
  ['gzip', 1, gzipBomb, 'larger than 268435456 bytes'],
  ['snappy', 2, Buffer.from('ffffffff0f0061', 'hex'), 'would unpack to 4294967295 bytes'],
  ['lz4', 3, lz4Bomb, 'would unpack to 534773780 bytes'],
  ['zstd', 4, Buffer.from('28b52ffda0000000700b000061', 'hex'), 'no zstd frame of up to 425984 bytes'],
])('%s that claims a huge size is refused', (_, codec, body, fault) => {
  expect(read([batchOf(0, 1, [codec, body])]).damage).toEqual(at(0, `cannot be read .*${fault}`));
});

test('LZ4 of several blocks, stored and packed, is unpacked', () => {
  const content = Buffer.concat([randomBytes(5 << 20), Buffer.alloc(1 << 20, 'abc')]);
  expect(content.equals(decompress(3, compressionsAlgorithms.lz4.compressSync(content)))).toBe(true);
});

test('a damaged Fetch response is refused, or gives no bytes but its own', () => {
  const partition = (writer) =>
    writer
      .appendInt32(3)
      .appendInt16(0)
      .appendInt64(10n)
      .appendInt64(10n)
      .appendInt64(0n)
      .appendArray([0n], (each, id) => each.appendInt64(id).appendInt64(id))
      .appendInt32(-1)
      .appendBytes(BEFORE);
  const topic = (writer) =>
    writer.appendUUID('e8e7e6e6-ca88-4448-87dc-8d6fe2434d6c').appendArray([0], partition);
  const sound = Writer.create().appendInt32(0).appendInt16(0).appendInt32(0).appendArray([0], topic).buffer;
  const batchesIn = (response) =>
    parseFetchResponse(Reader.from(response)).responses.flatMap(({ partitions }) =>
      partitions.map((one) => one.batches),
    );
  expect(batchesIn(sound)).toEqual([BEFORE]);
  const property = fc.property(damaged(sound, 0), (response) => {
    let found = [];
    try {
      found = batchesIn(response);
    } catch (error) {
      // The client fails the request with it.
      expect(error.stack).toMatch(/dynamic-buffer/);
    }
    expect(found.filter((batches) => !response.includes(batches))).toEqual([]);
  });
  fc.assert(property, SEEDED);
});
