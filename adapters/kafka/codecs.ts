import { gunzipSync } from 'node:zlib';
import { uncompressSync } from 'snappy';
import { ZSTDDecoder } from 'zstddec';
import { readLz4 } from './lz4.js';

/** Of one batch. Producers aim at a megabyte or less. */
const MOST_BYTES = 256 << 20;
/** How many times its own size a format can unpack to. */
const MOST_RATIO = { snappy: 22, zstd: 1 << 15 };
const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER = 16;

const zstd = new ZSTDDecoder();
/** Must have resolved before `decompress` is called. */
export const loadCodecs = (): Promise<void> => zstd.init();

function within(most: number, size: number): number {
  if (size > most) throw new Error(`it would unpack to ${size} bytes`);
  return size;
}

/** The library sets aside whatever size the block's opening varint claims. */
function unsnappyBlock(block: Buffer): Buffer {
  let size = 0;
  for (let at = 0, more = true; more; more = block.readUInt8(at++) > 0x7f)
    size += (block.readUInt8(at) & 0x7f) * 128 ** at;
  within(MOST_RATIO.snappy * block.length, size);
  return uncompressSync(block) as Buffer;
}

/** Java and kafka-python write snappy as length-prefixed blocks after a header; librdkafka writes one bare block. */
function unsnappy(data: Buffer): Buffer {
  if (!data.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return unsnappyBlock(data);
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER; at < data.length; ) {
    const end = at + 4 + data.readUInt32BE(at);
    blocks.push(unsnappyBlock(data.subarray(at + 4, end)));
    at = end;
  }
  return Buffer.concat(blocks);
}

function unlz4(data: Buffer): Buffer {
  const out = Buffer.allocUnsafe(within(MOST_BYTES, readLz4(data)));
  readLz4(data, out);
  return out;
}

/** Java's frames do not state their size. The decoder gives nothing for too little room, as it does for damage. */
function unzstd(data: Buffer): Uint8Array {
  const most = Math.min(MOST_BYTES, MOST_RATIO.zstd * data.length);
  for (let room = 32 * data.length; ; room *= 8) {
    const out = zstd.decode(data, Math.min(room, most));
    if (out.length > 0) return out;
    if (room >= most) throw new Error(`it is no zstd frame of up to ${most} bytes`);
  }
}

/** By a codec's number in a batch's attributes. */
const CODECS: ((data: Buffer) => Uint8Array)[] = [
  (data) => data,
  (data) => gunzipSync(data, { maxOutputLength: MOST_BYTES }),
  unsnappy,
  unlz4,
  unzstd,
];

export function decompress(codec: number, data: Buffer): Uint8Array {
  const unpack = CODECS[codec];
  if (!unpack) throw new Error(`it has the unknown compression type ${codec}`);
  return data.length > 0 ? unpack(data) : data;
}
