import { quoted, RowFault } from '../../../text/fields.js';

export type Axis = 'latitude' | 'longitude';

/** The letters that may stand for a coordinate's sign. LU, LS, BT and BB are BMKG's. */
const HEMISPHERES = { latitude: /LU|N|(LS|S)/i, longitude: /BT|E|(BB|W)/i };

const NUMBER = String.raw`\d+(?:[.,]\d*)?|[.,]\d+`;
const ANGLE = new RegExp(
  `^([+-]?)(${NUMBER})(?:(?: ?[°º˚d度:] ?| +)(${NUMBER})(?:(?: ?['′’´m分:] ?| +)(${NUMBER}))?)? ?(?:[°º˚'′’´m分"″”秒]|''|´´|′′|’’)?$`,
);

/** NaN unless each part is in range, and only the last has a fraction. */
export function sexagesimal(degrees: number, minutes: number, seconds: number): number {
  const fits = (part: number, above: number) => part === 0 || (part > 0 && part <= 60 && above % 1 === 0);
  const valid = fits(minutes, degrees) && fits(seconds, degrees) && fits(seconds, minutes);
  // One division gives the nearest double, so 38°12' is the same number as 38.2.
  return valid ? Number((degrees * 3600 + minutes * 60 + seconds).toFixed(6)) / 3600 : Number.NaN;
}

/** Reads `3.5 S`, `38°12.5′N`, `N 38 12 30`, `-38:12:30`, `38N12.5` and the like. Else NaN. */
export function parseDegrees(text: string, axis: Axis): number {
  const marked = text.replace(/(m ?[\d.,]+)s/, '$1"');
  const [letter, negative] = HEMISPHERES[axis].exec(marked) ?? [];
  const bare = letter ? marked.replace(letter, ' ').replace(/(?<=\d)-/g, ' ') : marked;
  const [, sign, ...parts] = ANGLE.exec(bare.trim()) ?? [];
  if (sign === undefined || (sign && letter)) return Number.NaN;
  const [degrees = 0, minutes = 0, seconds = 0] = parts.map((part) => Number(part?.replace(',', '.') ?? 0));
  const size = parts[1] ? sexagesimal(degrees, minutes, seconds) : degrees;
  return negative || sign === '-' ? 0 - size : size;
}

/** A coordinate that lies outside -90 to 90, or -180 to 180. Only a longitude that is counted to 360 is valid. */
export function beyondLimit(value: number, axis: Axis, text: string): number {
  // The subtraction alone would turn 186.2 into -173.80000000000001.
  if (axis === 'longitude' && value > 0 && value <= 360) return Number((value - 360).toFixed(12));
  throw new RowFault(
    `${axis} ${quoted(text)} is outside ${axis === 'latitude' ? '-90 to 90' : '-180 to 360'}`,
  );
}
