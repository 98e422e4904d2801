import { exactInteger } from '../../decimals.js';

const [QUOTE, BACKSLASH, COLON, COMMA, OPEN, CLOSE] = [34, 92, 58, 44, 123, 125];
const [SPACE, MINUS, POINT, ZERO, LAST_ASCII] = [32, 45, 46, 48, 127];
/** Up to this many digits are an exact double, as is their power of ten, so one division rounds as a parser does. */
const EXACT_DIGITS = 15;
const LONGEST_TEXT = 64;
const LONGEST_MESSAGE = 1024;
/** A power of two. */
const TEXTS = 1 << 16;
/** After a message of another kind, this many go straight to the full parser. */
const REST = 32;

/** By hash. A collision replaces the older text. */
const texts: string[] = new Array(TEXTS).fill('');

/**
 * Reads what most sensors send: one object of short ASCII texts and plain numbers. It needs no decoding of UTF-8,
 * and makes no new string for a name or a time that it has met before.
 */
export class FlatJson {
  private bytes: Uint8Array = new Uint8Array();
  private at = 0;
  private resting = 0;
  private readonly names: { name: string; written: number[] }[] = [];

  /** What `parseExactly` would give, or undefined to leave the message to it. */
  parse(bytes: Uint8Array): object | undefined {
    if (this.resting-- > 0 || bytes.length > LONGEST_MESSAGE) return undefined;
    this.bytes = bytes;
    this.at = 0;
    const fields = this.object();
    this.resting = fields ? 0 : REST;
    return fields;
  }

  private object(): object | undefined {
    if (this.token() !== OPEN) return undefined;
    const fields: Record<string, string | number> = {};
    for (let place = 0; ; place++) {
      const name = this.name(place);
      if (name === undefined) return undefined;
      const value = this.token() === QUOTE ? this.text() : this.number();
      if (value === undefined) return undefined;
      fields[name] = value;
      const next = this.token();
      if (next !== COMMA) return next === CLOSE && this.at === this.bytes.length ? fields : undefined;
    }
  }

  /** Takes a name and its colon. Most likely they are written as they were in the last message. */
  private name(place: number): string | undefined {
    const { bytes, at: start } = this;
    const last = this.names[place];
    if (last && start + last.written.length <= bytes.length) {
      const { written } = last;
      let same = 0;
      while (same < written.length && written[same] === bytes[start + same]) same++;
      if (same === written.length) {
        this.at += same;
        return last.name;
      }
    }
    const name = this.token() === QUOTE ? this.text() : undefined;
    if (name === undefined || name === '__proto__' || this.token() !== COLON) return undefined;
    // A key is the engine's one copy of that text, by which a field is found faster.
    this.names[place] = {
      name: Object.keys({ [name]: 0 })[0] as string,
      written: [...bytes.subarray(start, this.at)],
    };
    return name;
  }

  /** Takes the next byte but for spaces. Past the end it is zero. */
  private token(): number {
    const { bytes } = this;
    while (this.at < bytes.length) {
      const byte = bytes[this.at++] as number;
      if (byte !== SPACE) return byte;
    }
    this.at += 1;
    return 0;
  }

  private text(): string | undefined {
    const { bytes, at: start } = this;
    const limit = Math.min(bytes.length, start + LONGEST_TEXT);
    let hash = 0;
    for (let end = start; end < limit; end++) {
      const byte = bytes[end] as number;
      if (byte === QUOTE) {
        this.at = end + 1;
        return this.textBetween(start, end, hash & (TEXTS - 1));
      }
      if (byte < SPACE || byte === BACKSLASH || byte > LAST_ASCII) break;
      hash = (Math.imul(hash, 31) + byte) | 0;
    }
    return undefined;
  }

  private textBetween(start: number, end: number, slot: number): string {
    const { bytes } = this;
    const known = texts[slot] as string;
    let same = known.length === end - start;
    for (let at = start; same && at < end; at++) same = known.charCodeAt(at - start) === bytes[at];
    if (!same) texts[slot] = this.ascii(start, end);
    return texts[slot] as string;
  }

  private ascii(start: number, end: number): string {
    const codes = new Array<number>(end - start);
    for (let at = start; at < end; at++) codes[at - start] = this.bytes[at] as number;
    return String.fromCharCode(...codes);
  }

  /** The number whose first byte was just taken. An exponent is left over, and so ends the attempt. */
  private number(): number | string | undefined {
    const { bytes } = this;
    const start = this.at - 1;
    const first = bytes[start] === MINUS ? start + 1 : start;
    let digits = 0;
    let point = -1;
    let scale = 1;
    let end = first;
    for (; end < bytes.length; end++) {
      const byte = bytes[end] as number;
      if (byte >= ZERO && byte <= ZERO + 9) {
        digits = digits * 10 + (byte - ZERO);
        if (point >= 0) scale *= 10;
      } else if (byte === POINT && point < 0) point = end;
      else break;
    }
    const whole = (point < 0 ? end : point) - first;
    if (whole === 0 || point === end - 1 || (whole > 1 && bytes[first] === ZERO)) return undefined;
    this.at = end;
    if (end - first > EXACT_DIGITS) return (point < 0 ? exactInteger : Number)(this.ascii(start, end));
    return first > start ? -digits / scale : digits / scale;
  }
}
