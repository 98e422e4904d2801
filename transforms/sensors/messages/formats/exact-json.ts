import { exactInteger } from '../../decimals.js';

/** Fewer digits are always exact. Most messages have no such number, and pay only for this look. */
const LONG_NUMBER = /[^\d."]\d{16}/;
/** A string, to be passed over, or a long integer that stands as a value. An open string ends with the text. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|(?<=[:,[\s])-?[1-9]\d{15,}(?=\s*[,}\]])/gs;

const quoted = (token: string) => (token.startsWith('"') ? token : JSON.stringify(exactInteger(token)));

/** `JSON.parse`, except that an integer which a number would round is given as its digits. */
export const parseExactly = (text: string): unknown =>
  JSON.parse(LONG_NUMBER.test(text) ? text.replace(TOKEN, quoted) : text);
