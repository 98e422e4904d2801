import { numberOf } from '../../../../model/numbers.js';
import type { Limits } from '../../../../model/sensors/pipeline.js';
import { exactInteger } from '../../decimals.js';
import { BadMessage, shown } from '../bad-message.js';
import { type Format, linesOf } from './format.js';

/** Longer lines could overflow the stack of a regular expression. */
const LONGEST_LINE = 100_000;

const MEASUREMENT = /(?:\\.|[^\\, ])+/y;
const TAG = /,((?:\\.|[^\\,= ])+)=((?:\\.|[^\\, ])*)/y;
const FIRST_FIELD = / +((?:\\.|[^\\,= ])+)=("(?:\\.|[^\\"])*"|[^, "]+)/y;
const NEXT_FIELD = new RegExp(FIRST_FIELD.source.replace(' +', ','), 'y');
const END = /(?: +(-?\d+))?$/y;

const unescaped = (name = '') => name.replace(/\\([,= \\])/g, '$1');

/** What is not understood stays text, and matters only to an input that reads that field. */
function fieldValue(text = ''): unknown {
  if (text.startsWith('"')) return text.slice(1, -1).replace(/\\(["\\])/g, '$1');
  if (/^(t|true|f|false)$/i.test(text)) return /^t/i.test(text);
  const whole = /^(-?\d+)[iu]?$/.exec(text)?.[1];
  if (whole) return exactInteger(whole);
  return Number.isNaN(numberOf(text)) ? text : Number(text);
}

function pointOf(line: string): unknown {
  if (line === '' || line.startsWith('#')) return undefined;
  if (line.length > LONGEST_LINE) return new BadMessage(`it is longer than ${LONGEST_LINE} characters`);
  let at = 0;
  const take = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const found = pattern.exec(line);
    if (found) at = pattern.lastIndex;
    return found;
  };
  const measurement = unescaped(take(MEASUREMENT)?.[0]);
  const tags: [string, string][] = [];
  const fields: [string, unknown][] = [];
  for (let tag = take(TAG); tag; tag = take(TAG)) tags.push([unescaped(tag[1]), unescaped(tag[2])]);
  for (let field = take(FIRST_FIELD); field; field = take(NEXT_FIELD))
    fields.push([unescaped(field[1]), fieldValue(field[2])]);
  const end = measurement && fields.length > 0 && take(END);
  if (!end) {
    const place = at < line.length ? `from ${shown(line.slice(at))} on` : 'since it has no field';
    return new BadMessage(`it is not line protocol, ${place}`);
  }
  return { measurement, tags: Object.fromEntries(tags), fields: Object.fromEntries(fields), time: end[1] };
}

/** InfluxDB's `measurement,tag=a field=1 time`. Its makers' JavaScript clients write it, and none reads it. */
export const lineProtocol = (_: unknown, limits: Limits): Format => ({
  parse(bytes) {
    const lines = linesOf(bytes, limits);
    return lines instanceof BadMessage ? lines : lines.map((line) => pointOf(line.trim()));
  },
});
