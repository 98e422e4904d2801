import type { FileSettings } from '../../../../model/earthquakes/reading-settings.js';
import { type Fields, isNumber, keywordIn, quoted, textIn, unlessFaulty } from '../../../text/fields.js';
import { isIgnHeader, plainName, SCALE_NAMES } from '../column-aliases.js';
import type { Table } from '../table.js';
import { isPossibleMagnitude, type Measures } from './measures.js';
import { SCALE_AFFIX } from './numbers.js';

/** IGN numbers its scales. Its other numbers are for conversions between scales. */
const IGN_SCALES: Record<number, string> = {
  1: 'md',
  2: 'mblg',
  3: 'mb',
  4: 'mblg',
  5: 'mw',
  7: 'mlv',
  8: 'mb',
};

/** A bare M names no scale. */
function scaleIn(value = ''): string | undefined {
  const [, before, after] = SCALE_AFFIX.exec(value) ?? [];
  const scale = before ?? after ?? '';
  return scale.length > 1 ? scale.toLowerCase() : undefined;
}

/** Further apart than this, a column such as `ms` holds something else than a magnitude. */
const MOST_APART = 3;

interface MagnitudeColumn {
  index: number;
  /** Where the column is named after one. */
  scale?: string;
}

/** Reads the first magnitude that a row has: that of the `mag` column, then those of the columns for each scale. */
export class MagnitudeReader {
  /** The type of the magnitude that was read last. */
  type: string | null = null;
  readonly hasScales: boolean;
  readonly columns: MagnitudeColumn[];
  private readonly typeAt: number | undefined;
  private readonly othersAt: number | undefined;
  /** True if types lack their M, as SCEDC's do. */
  private readonly lettersOnly: boolean;
  /** A file with several magnitude columns fills those that it has no value for with 0. */
  private readonly zeroIsNone: boolean;
  /** True if the scale is written beside the magnitude. */
  private readonly hasAffixes: boolean;
  private readonly numberedScales: Record<number, string>;
  private warnedOfNumbers = false;

  constructor(
    table: Table,
    settings: FileSettings,
    private readonly measures: Measures,
    private readonly warn: (warning: string) => void,
  ) {
    const { mag, mag_type, second } = table.positions;
    const names = table.names.map(plainName);
    const scales = [...SCALE_NAMES]
      .map(([name, scale]) => ({ scale, index: names.indexOf(name) }))
      // After the seconds, `ms` is milliseconds.
      .filter(({ scale, index }) => index >= 0 && (scale !== 'ms' || index - 1 !== second || index === mag));
    const isScale = scales.some(({ index }) => index === mag);
    const general = isScale ? names.indexOf('preferredmagnitude') : (mag ?? -1);
    const all = general < 0 ? scales : [{ index: general }, ...scales];
    this.columns = settings.columns?.mag && mag !== undefined ? [{ index: mag }] : all;
    this.hasAffixes = table.sample.some((row) => scaleIn(row[mag ?? -1]));
    this.hasScales = this.hasAffixes || this.columns.some(({ scale }) => scale);
    this.numberedScales = isIgnHeader(names) ? IGN_SCALES : {};
    this.typeAt = mag_type;
    this.othersAt = table.positions.other_magnitudes;
    this.lettersOnly = names[mag_type ?? -1] === 'm';
    this.zeroIsNone = all.length > 1;
  }

  read(fields: Fields): number | null {
    const { columns } = this;
    this.type = keywordIn(fields, this.typeAt);
    if (this.type && isNumber(this.type)) this.type = this.numberedScale(this.type);
    if (this.lettersOnly && this.type && /^[^m].?$/.test(this.type)) this.type = `m${this.type}`;
    for (const { index, scale } of columns) {
      const mag = this.measures.read(fields, index, 'mag');
      if (mag === null || (mag === 0 && this.zeroIsNone)) continue;
      // SCEDC's n is for none, and others' is Nuttli's scale.
      if (mag === 0 && this.lettersOnly && this.type === 'mn') {
        this.type = null;
        continue;
      }
      // Beside a `mag` column, the type column describes that one.
      if (scale && !(this.type && columns[0]?.scale)) this.type = scale;
      if (this.hasAffixes) this.type = scaleIn(fields.get(index)) ?? this.type;
      return mag;
    }
    return null;
  }

  /** After `read` has given `mag`: the row's magnitudes on other scales, as JSON. */
  others(fields: Fields, mag: number | null): string | undefined {
    if (mag === null || (this.othersAt === undefined && this.columns.length < 2)) return undefined;
    const given = JSON.parse(textIn(fields, this.othersAt) ?? '{}') as Record<
      string,
      number | null | undefined
    >;
    for (const { index, scale } of this.columns)
      if (scale) given[scale] ||= unlessFaulty(() => this.measures.numbers.float(fields, index, 'mag'));
    const others = Object.entries(given).filter(
      ([scale, other]) =>
        scale !== this.type && other && isPossibleMagnitude(other) && Math.abs(other - mag) <= MOST_APART,
    );
    return others.length > 0 ? JSON.stringify(Object.fromEntries(others)) : undefined;
  }

  private numberedScale(code: string): string | null {
    const scale = this.numberedScales[Number(code)];
    if (scale || this.warnedOfNumbers) return scale ?? null;
    this.warnedOfNumbers = true;
    this.warn(
      `magnitude types such as ${quoted(code)} are numbers of no known scale, and are read as missing`,
    );
    return null;
  }
}
