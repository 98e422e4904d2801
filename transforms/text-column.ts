import { type Data, makeData } from 'apache-arrow';
import { ARROW_TYPES } from '../model/arrow-types.js';
import { writeText } from './utf8.js';

/** Builds an Arrow column of text, a string at a time. */
export class TextColumn {
  readonly #offsets: Int32Array;
  readonly #valid: Uint8Array;
  #bytes: Buffer;
  #length = 0;

  constructor(capacity: number) {
    this.#offsets = new Int32Array(capacity + 1);
    this.#valid = new Uint8Array((capacity + 7) >> 3);
    this.#bytes = Buffer.allocUnsafeSlow(16 * capacity);
  }

  add(text: string | null): void {
    const row = this.#length++;
    const start = this.#offsets[row] as number;
    this.#offsets[row + 1] =
      start + (text ? writeText(this.#withRoom(start + 3 * text.length), text, start) : 0);
    if (text !== null) (this.#valid[row >> 3] as number) |= 1 << (row & 7);
  }

  #withRoom(size: number): Buffer {
    if (size > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], 2 * size);
    return this.#bytes;
  }

  finish(): Data {
    const buffers = { nullBitmap: this.#valid, valueOffsets: this.#offsets, data: this.#bytes };
    return makeData({ type: ARROW_TYPES.text, length: this.#length, ...buffers } as never);
  }
}
