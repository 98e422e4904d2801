import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { plainName, SCALES } from './column-aliases.js';
import { type Fields, keywordIn } from './fields.js';
import type { Measures } from './measures.js';
import type { Table } from './table.js';

interface MagnitudeColumn {
  index: number;
  /** Where the column is named after one. */
  scale?: string;
}

/** The columns that are named after a scale, best first. */
export function scaleColumns({ names }: Table): Required<MagnitudeColumn>[] {
  const plain = names.map(plainName);
  return SCALES.map((scale) => ({ scale, index: plain.indexOf(scale) })).filter(({ index }) => index >= 0);
}

/** Reads the first magnitude that a row has: that of the `mag` column, then those of the columns for each scale. */
export class MagnitudeReader {
  /** The type of the magnitude that was read last. */
  type: string | null = null;
  readonly hasScales: boolean;
  private readonly columns: MagnitudeColumn[];
  private readonly typeAt: number | undefined;
  /** A file with several magnitude columns fills those that it has no value for with 0. */
  private readonly zeroIsNone: boolean;

  constructor(
    table: Table,
    settings: FileSettings,
    private readonly measures: Measures,
  ) {
    const { mag, mag_type, second } = table.positions;
    // After the seconds, `ms` is milliseconds.
    const scales = scaleColumns(table).filter(
      ({ scale, index }) => scale !== 'ms' || index - 1 !== second || index === mag,
    );
    const preferred = table.names.map(plainName).indexOf('preferredmagnitude');
    const isScale = scales.some(({ index }) => index === mag);
    const general = isScale ? preferred : (mag ?? -1);
    const all = general < 0 ? scales : [{ index: general }, ...scales];
    this.columns = settings.columns?.mag && mag !== undefined ? [{ index: mag }] : all;
    this.hasScales = this.columns.some(({ scale }) => scale);
    this.typeAt = mag_type;
    this.zeroIsNone = all.length > 1;
  }

  read(fields: Fields): number | null {
    const { columns } = this;
    this.type = keywordIn(fields, this.typeAt);
    for (const { index, scale } of columns) {
      const mag = this.measures.read(fields, index, 'mag');
      if (mag === null || (mag === 0 && this.zeroIsNone)) continue;
      // Beside a `mag` column, the type column describes that one.
      if (scale && !(this.type && columns[0]?.scale)) this.type = scale;
      return mag;
    }
    return null;
  }
}
