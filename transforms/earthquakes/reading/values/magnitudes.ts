import type { FileSettings } from '../../../../model/earthquakes/reading-settings.js';
import { plainName, SCALE_NAMES } from '../column-aliases.js';
import { type Fields, keywordIn } from '../fields.js';
import type { Table } from '../table.js';
import type { Measures } from './measures.js';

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
  private readonly columns: MagnitudeColumn[];
  private readonly typeAt: number | undefined;
  /** Whether types lack their M, as SCEDC's do. */
  private readonly lettersOnly: boolean;
  /** A file with several magnitude columns fills those that it has no value for with 0. */
  private readonly zeroIsNone: boolean;

  constructor(
    table: Table,
    settings: FileSettings,
    private readonly measures: Measures,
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
    this.hasScales = this.columns.some(({ scale }) => scale);
    this.typeAt = mag_type;
    this.lettersOnly = names[mag_type ?? -1] === 'm';
    this.zeroIsNone = all.length > 1;
  }

  read(fields: Fields): number | null {
    const { columns } = this;
    this.type = keywordIn(fields, this.typeAt);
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
      return mag;
    }
    return null;
  }
}
