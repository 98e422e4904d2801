import { exactInteger } from '../../decimals.js';

/** Fewer digits are always exact. */
const LONG = 16;
const LONG_NUMBER = /[^\d."]\d{16}/y;
/** A string, to be passed over, or a long integer that stands as a value. An open string ends with the text. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|(?<=[:,[\s])-?[1-9]\d{15,}(?=\s*[,}\]])/gs;

const isDigit = (code: number) => code >= 48 && code <= 57;

/** Most messages have none, and pay only for a look at every sixteenth character. */
function hasLongNumber(text: string): boolean {
  for (let at = LONG; at < text.length; at += LONG) {
    let before = at;
    while (before > at - LONG && isDigit(text.charCodeAt(before))) before--;
    LONG_NUMBER.lastIndex = before;
    if (before < at && isDigit(text.charCodeAt(before + LONG)) && LONG_NUMBER.test(text)) return true;
  }
  return false;
}

const quoted = (token: string) => (token.startsWith('"') ? token : JSON.stringify(exactInteger(token)));

/** `JSON.parse`, except that an integer which a number would round is given as its digits. */
export const parseExactly = (text: string): unknown =>
  JSON.parse(hasLongNumber(text) ? text.replace(TOKEN, quoted) : text);
