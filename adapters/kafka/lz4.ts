const MAGIC = 0x184d2204;
const FLAGS = { contentSize: 0x08, blockChecksums: 0x10 };
const STORED = 2 ** 31;
const LEAST_MATCH = 4;

/**
 * Gives the size of an LZ4 frame's content, and fills `out` with it if given
 * (https://github.com/lz4/lz4/blob/dev/doc/lz4_Frame_format.md). The client's decoder leaks memory on each damaged
 * frame, until it fails on sound ones too.
 */
export function readLz4(data: Buffer, out?: Buffer): number {
  if (data.readUInt32LE(0) !== MAGIC) throw new Error('it is no LZ4 frame');
  const flags = data.readUInt8(4);
  let at = flags & FLAGS.contentSize ? 15 : 7;
  let size = 0;
  const lengthFrom = (nibble: number) => {
    let length = nibble;
    for (let more = nibble === 15; more; more = data[at++] === 255) length += data.readUInt8(at);
    return length;
  };
  // A byte at a time, since a match may run into the bytes that it writes.
  const append = (source: Buffer | undefined, from: number, length: number) => {
    if (out && source) for (let n = 0; n < length; n++) out[size + n] = source[from + n] as number;
    size += length;
  };
  for (let header = data.readUInt32LE(at); header > 0; header = data.readUInt32LE(at)) {
    at += 4;
    const end = at + (header % STORED);
    while (at < end) {
      const token = header >= STORED ? undefined : data.readUInt8(at++);
      const literals = token === undefined ? end - at : lengthFrom(token >> 4);
      append(data, at, literals);
      at += literals;
      if (token === undefined || at >= end) break;
      const distance = data.readUInt16LE(at);
      at += 2;
      if (distance === 0 || distance > size) throw new Error('an LZ4 match lies outside its frame');
      append(out, size - distance, LEAST_MATCH + lengthFrom(token & 15));
    }
    if (at !== end) throw new Error('an LZ4 block overruns its length');
    if (flags & FLAGS.blockChecksums) at += 4;
  }
  return size;
}
