import type { FileSettings } from '../../../../model/earthquakes/reading-settings.js';
import { type Fields, isEmpty, quoted, RowFault } from '../../../text/fields.js';
import { most } from '../survey.js';
import type { Table } from '../table.js';
import { type Axis, beyondLimit, parseDegrees } from './degrees.js';

const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));
const MAX_COUNT = 2 ** 31 - 1;

const DECIMAL = /^[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?$/i;
const GROUPED = /^([+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/;

/** Words for a number that is not known. JMA gives a depth that it could not fix as "very shallow". */
const UNKNOWN =
  /^(none|nil|unk(nown)?|undetermined|undefined|missing|not? (available|known|data)|n[./]? ?[ad]\.?|s\/d|\?+|-+|desconocid[oa]|inconnue?|sconosciut[oa]|unbekannt|bilinmiyor|tidak diketahui|нет данных|[mｍ]?(不明|不詳|不详|未知|未定|調査中)(データ)?|ごく浅い|미상)$/i;

const KM = / ?(kms?|kilomet(er|re|ro)s?|км|千米|公里)$/i;
/** A magnitude's scale, as in `ML 4.5` and `4.5 (Mw)`. */
export const SCALE_AFFIX = /^(m[a-z]{0,3}) ?[=:]? ?(?=[-\d.,]+$)|(?<=\d) ?\(?(m[a-z]{0,3})\)?$/i;

/** What may be written beside each measure: its unit, its scale, or a letter for how it was found. */
const AFFIXES: Record<string, RegExp[]> = {
  depth: [KM, /(?<=\d) ?[dfgn*]$/i],
  depth_error: [KM],
  horizontal_error: [KM],
  gap: [/ ?(°|deg)$/],
  rms: [/ ?s(ec)?$/],
  mag: [SCALE_AFFIX, /(?<=\d) ?[bcdjlsvw*]$/i],
};

/** Reads a file's numbers. Each method gives null for an empty value and throws RowFault for a wrong one. */
export class NumberReader {
  /** Undefined when neither a setting nor the coordinates show it. */
  private readonly mark: string | undefined;
  private readonly markCode: number;
  /** True if the column after each coordinate holds its hemisphere. */
  private readonly lettered: boolean;

  constructor(
    { sample, positions }: Pick<Table, 'sample' | 'positions'>,
    setting: FileSettings['decimal_mark'],
  ) {
    const coordinates = sample.map(
      (row) => `${row[positions.latitude ?? -1]}${row[positions.longitude ?? -1]}`,
    );
    const [points = 0, commas = 0] = ['.', ','].map(
      (mark) => coordinates.filter((text) => text.includes(mark)).length,
    );
    if (setting) this.mark = setting === 'comma' ? ',' : '.';
    else if (points + commas > 0) this.mark = commas > points ? ',' : '.';
    this.markCode = (this.mark ?? '.').charCodeAt(0);
    const { latitude = -1, longitude = -1 } = positions;
    this.lettered = most(sample, (row) => /^[NS] [EW]$/i.test(`${row[latitude + 1]} ${row[longitude + 1]}`));
  }

  /** Only a `large` quantity can reach 1,000, so only there can a mark group thousands. */
  float(fields: Fields, index: number, name: string, large = false): number | null {
    if (index < 0) return null;
    const { text } = fields;
    const start = fields.starts[index] as number;
    const end = fields.ends[index] as number;
    if (start === end) return null;

    const negative = text.charCodeAt(start) === 45;
    let whole = 0;
    let digits = 0;
    let point = -1;
    for (let at = negative ? start + 1 : start; at < end; at++) {
      const char = text.charCodeAt(at);
      if (char >= 48 && char <= 57) {
        whole = whole * 10 + (char - 48);
        digits++;
      } else if (char === this.markCode && point < 0) {
        point = digits;
      } else {
        return this.spelled(fields.get(index), name, large);
      }
    }
    // Up to 15 digits both operands are exact, so the quotient is the nearest double.
    if (digits > 0 && digits <= 15) {
      const value = point < 0 ? whole : whole / (POWERS_OF_TEN[digits - point] as number);
      return negative ? 0 - value : value;
    }
    const value = Number(text.slice(start, end));
    return Number.isFinite(value) ? value : this.spelled(fields.get(index), name, large);
  }

  /** A `signed` count may be negative, for a caller that takes that to mean none. */
  count(fields: Fields, index: number, name: string, signed = false): number | null {
    const value = this.float(fields, index, name, true);
    if (value === null || (value < 0 ? signed : Number.isInteger(value) && value <= MAX_COUNT)) return value;
    throw new RowFault(`${name} ${quoted(fields.get(index))} is not a whole number from 0 to ${MAX_COUNT}`);
  }

  coordinate(fields: Fields, index: number, axis: Axis): number {
    const written = this.float(fields, index, axis);
    if (written === null) throw new RowFault(`${axis} is empty`);
    const value = this.lettered && /^[SW]$/i.test(fields.get(index + 1)) ? 0 - Math.abs(written) : written;
    return Math.abs(value) <= (axis === 'latitude' ? 90 : 180)
      ? value
      : beyondLimit(value, axis, fields.get(index));
  }

  private spelled(original: string, name: string, large: boolean): number | null {
    if (isEmpty(original) || UNKNOWN.test(original)) return null;
    let text = original
      .replace(/[\uff0b-\uff5a\u202f]/g, (char) => char.normalize('NFKC'))
      .replace(/(?<=\p{L})\.$/u, '')
      .replace(/[−–]/, '-')
      // Spreadsheets' accounting formats write negatives so.
      .replace(/^\( ?([\d.,][^()]*?) ?\)$|^([\d.,][^-]*?) ?-$/, '-$1$2');
    if ((name === 'latitude' || name === 'longitude') && !DECIMAL.test(text)) {
      const degrees = parseDegrees(text, name);
      if (!Number.isNaN(degrees)) return degrees;
    } else if (!large) {
      for (const affix of AFFIXES[name] ?? []) text = text.replace(affix, '');
    }

    const [, groups, groupMark = '', fraction = '0'] = (large && GROUPED.exec(text)) || [];
    if (groups && !DECIMAL.test(text)) {
      text = `${groups.replaceAll(groupMark, '')}.${fraction}`;
    } else if (groups && groupMark !== (this.mark ?? '.')) {
      if (!this.mark) {
        throw new RowFault(
          `${name} ${quoted(original)} may be thousands or decimals; set reading.decimal_mark`,
        );
      }
      text = groups.replace(groupMark, '');
    }
    const value = DECIMAL.test(text) ? Number(text.replace(',', '.')) : Number.NaN;
    if (Number.isFinite(value)) return value + 0;
    throw new RowFault(`${name} ${quoted(original)} is not a number`);
  }
}
