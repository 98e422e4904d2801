import { compressionsAlgorithms } from '@platformatic/kafka';
import { decompress as unzstd } from 'fzstd';
import { uncompressSync } from 'snappy';

const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER = 16;

/** Java and kafka-python write snappy as length-prefixed blocks after a header; librdkafka writes one bare block. */
function unsnappy(data: Buffer): Buffer {
  if (!data.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return uncompressSync(data) as Buffer;
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER; at < data.length; ) {
    const end = at + 4 + data.readUInt32BE(at);
    blocks.push(uncompressSync(data.subarray(at + 4, end)) as Buffer);
    at = end;
  }
  return Buffer.concat(blocks);
}

const { gzip, lz4, zstd } = compressionsAlgorithms;

/** By a codec's number in a batch's attributes. The client reads neither framed snappy nor, on Node 20, zstd. */
const CODECS: ((data: Buffer) => Uint8Array)[] = [
  (data) => data,
  gzip.decompressSync,
  unsnappy,
  lz4.decompressSync,
  zstd.available ? zstd.decompressSync : (data) => unzstd(data),
];

export function decompress(codec: number, data: Buffer): Uint8Array {
  const unpack = CODECS[codec];
  if (!unpack) throw new Error(`Kafka sent records with the unknown compression type ${codec}.`);
  return unpack(data);
}
