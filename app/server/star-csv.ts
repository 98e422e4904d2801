import type { Statement } from '../../adapters/destination/warehouse.js';
import { toCsvLine } from '../runtime/csv-line.js';
import { type DestinationPlace, openDestination } from '../runtime/destinations.js';
import type { CsvJob } from './downloads.js';

export interface StarRows extends Statement {
  place: DestinationPlace;
  columns: string[];
}

/** The rows of one statement on a target, as lines of CSV. */
export const starCsv: CsvJob<StarRows> = async ({ place, columns, ...statement }, emit, signal) => {
  const { warehouse } = await openDestination(place);
  await warehouse.scan({
    ...statement,
    signal,
    onBatch(batch) {
      const places = columns.map((column) => batch.columns.indexOf(column));
      const lines = batch.rows.map((row) => `${toCsvLine(places.map((at) => row[at]))}\n`);
      return emit({ lines: new TextEncoder().encode(lines.join('')) });
    },
  });
};
