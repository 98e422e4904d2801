/** 16 MB, which keeps false alarms near 1% for ten million points. More points only raise that share. */
const WORD_BITS = 22;

function mix(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/**
 * A Bloom filter that finds the points which may have come before, and misses none that has. Postgres then groups
 * those few instead of a whole table. Each point's bits lie in one word, so it costs one read of memory.
 */
export class PointFilter {
  readonly #words = new Int32Array(2 ** WORD_BITS);

  /** Adds the point with these two halves, and says whether it may be a repeat. */
  add(north: number, east: number): boolean {
    const word = mix(mix(north) + east) >>> (32 - WORD_BITS);
    const hash = mix(mix(east ^ 0x9e3779b9) + north);
    const bits = (1 << hash) | (1 << (hash >>> 5)) | (1 << (hash >>> 10)) | (1 << (hash >>> 15));
    const before = this.#words[word] as number;
    this.#words[word] = before | bits;
    return (before & bits) === bits;
  }
}
