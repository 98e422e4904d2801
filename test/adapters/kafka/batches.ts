// Record batches as producers write them.
import { gzipSync } from 'node:zlib';
import { compressionsAlgorithms, crc32c } from '@platformatic/kafka';
import { compressSync } from 'snappy';

export const HEADER_BYTES = 61;

function varint(value) {
  const bytes = [];
  let left = value < 0 ? -2 * value - 1 : 2 * value;
  for (; left > 0x7f; left = Math.floor(left / 128)) bytes.push((left % 128) | 0x80);
  return Buffer.from([...bytes, left]);
}
const field = (bytes) => Buffer.concat([varint(bytes.length), Buffer.from(bytes)]);

export const valueAt = (offset) => `{"id":"probe-${offset % 3}","celsius":${offset}.5}`;

export const recordsFrom = (first, count) =>
  Buffer.concat(
    Array.from({ length: count }, (_, n) => {
      const headers = [varint(1), field('mqtt-topic'), field('a/b')];
      const parts = [Buffer.of(0), varint(n), varint(n), field('k'), field(valueAt(first + n)), ...headers];
      return field(Buffer.concat(parts));
    }),
  );

function xerial(records) {
  const block = compressSync(records);
  const head = Buffer.from('\x82SNAPPY\0\0\0\0\x01\0\0\0\x01....', 'latin1');
  head.writeUInt32BE(block.length, 16);
  return Buffer.concat([head, block]);
}

/** Node 20 writes no zstd. These are the records 10 to 19, from the `zstd` command with and without their size. */
const ZSTD = [
  'KLUv/WAcAb0EAMQFagAAAAJrPnsiaWQiOiJwcm9iZS0xIiwiY2Vsc2l1cyI6MTAuNX0CFG1xdHQtdG9waWMGYS9iagACAjIxBAQwMgYGMTMICDI0CgowNQwMMTYODjI3EBAwOBISMTkbACARcFyAIPgYOARAEHwMHAIgCD4GDgEQBB8DhwAIgo+BQwAEwcfAIQCC4GPgEABB8DFwCM2IggI=',
  'KLUv/QBYvQQAxAVqAAAAAms+eyJpZCI6InByb2JlLTEiLCJjZWxzaXVzIjoxMC41fQIUbXF0dC10b3BpYwZhL2JqAAICMjEEBDAyBgYxMwgIMjQKCjA1DAwxNg4OMjcQEDA4EhIxORsAIBFwXIAg+Bg4BEAQfAwcAiAIPgYOARAEHwOHAAiCj4FDAATBx8AhAILgY+AQAEHwMXAIzYiCAg==',
].map((text) => Buffer.from(text, 'base64'));
/** The same from the `lz4` command, with the size and both kinds of checksum. */
const LZ4 = Buffer.from(
  'BCJNGHxAHAIAAAAAAABotQAAAPwragAAAAJrPnsiaWQiOiJwcm9iZS0xIiwiY2Vsc2l1cyI6MTAuNX0CFG1xdHQtdG9waWMGYS9iagACAjYAGTI2AB8xNgACLAQENgAZMDYAHzI2AAIsBgY2AAqiAB8zNgACLAgINgAKogAfNDYAAiwKCjYACqIAHzU2AAIsDAw2AAqiAB82NgACLA4ONgAKogAfNzYAAiwQEDYACqIAHzg2AAIsEhI2AAqiABo5NgBQYwZhL2Kebc/jAAAAAOSjQdA=',
  'base64',
);

/** By name, a codec's number and what it makes of the records 10 to 19. */
export const CODECS = {
  none: [0, recordsFrom(10, 10)],
  gzip: [1, gzipSync(recordsFrom(10, 10))],
  snappy: [2, compressSync(recordsFrom(10, 10))],
  'snappy in blocks': [2, xerial(recordsFrom(10, 10))],
  lz4: [3, compressionsAlgorithms.lz4.compressSync(recordsFrom(10, 10))],
  'lz4 with checksums': [3, LZ4],
  zstd: [4, ZSTD[0]],
  'zstd as a stream': [4, ZSTD[1]],
};

export function mendChecksum(batch) {
  batch.writeUInt32BE(crc32c(batch.subarray(21)) >>> 0, 17);
  return batch;
}

export function batchOf(first, count, [codec, body] = [0, recordsFrom(first, count)], span = count) {
  const batch = Buffer.concat([Buffer.alloc(HEADER_BYTES), body]);
  batch.writeBigInt64BE(BigInt(first));
  batch.writeInt32BE(batch.length - 12, 8);
  batch[16] = 2;
  batch.writeInt16BE(codec, 21);
  batch.writeInt32BE(span - 1, 23);
  batch.writeBigInt64BE(1_700_000_000_000n, 27);
  batch.writeInt32BE(count, 57);
  return mendChecksum(batch);
}
