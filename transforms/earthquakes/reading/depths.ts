import { plainName } from './column-aliases.js';
import type { Fields } from './fields.js';
import { isNines, isPossibleDepth, type Measures } from './measures.js';
import { surveyed } from './survey.js';
import type { Table } from './table.js';

/** Most earthquakes are within this many kilometres of the surface, and few within as many metres. */
const SHALLOW = 70;

const CONVERTED =
  'its depths can only be metres, and are converted to km; to say so, name the column under reading.columns.depth_metres';

/** In metres, 999 and 9999 are ordinary depths. */
const isPlaceholder = (metres: number) => isNines(metres, metres < 0 ? 3 : 5);

const needsMetres = (depth: number) =>
  Math.abs(depth) > 800 && isPossibleDepth(depth / 1000) && !isNines(depth, 3);

/** Reads depths and their errors in kilometres, whichever unit the file has them in. */
export function depthReader(table: Table, measures: Measures, warn: (warning: string) => void) {
  const { depth, depth_metres, depth_error } = table.positions;
  const index = depth ?? depth_metres ?? -1;
  const large = (fields: Fields, at: number) => measures.numbers.float(fields, at, 'depth', true);

  const depths = surveyed({ all: 0, shallow: 0, tooDeep: 0 }, (fields, found) => {
    const value = large(fields, index);
    if (!value || isNines(value, 2)) return;
    found.all++;
    if (Math.abs(value) <= SHALLOW) found.shallow++;
    else if (needsMetres(value)) found.tooDeep++;
  });
  const errors = surveyed({ small: 0, large: 0 }, (fields, found) => {
    const value = large(fields, depth_error ?? -1) ?? 0;
    if (value > 0 && !isNines(value, 2)) found[value > SHALLOW ? 'large' : 'small']++;
  });

  function areMetres(): boolean {
    if (depth === undefined) return true;
    if (areKilometres(table, depth)) return false;
    const { all, shallow, tooDeep } = depths();
    // Fewer may be typing errors, even in a catalogue of deep earthquakes.
    if (tooDeep <= shallow || tooDeep < Math.sqrt(all)) return false;
    warn(CONVERTED);
    return true;
  }
  let inMetres: boolean | undefined;

  return {
    depth(fields: Fields): number | null {
      inMetres ??= index >= 0 && areMetres();
      if (!inMetres) return measures.read(fields, depth, 'depth');
      const metres = large(fields, index);
      if (metres === null) return null;
      const possible = isPossibleDepth(metres / 1000) && !isPlaceholder(metres);
      return possible ? metres / 1000 : measures.impossible(fields, index, 'depth');
    },
    /** For a row whose depth has been read. Beside depths in metres, errors come in either unit. */
    error(fields: Fields): number | null {
      const error = measures.read(fields, depth_error, 'depth_error');
      return error && inMetres && errors().large > errors().small ? error / 1000 : error;
    },
  };
}

/** A survey costs a second pass, which a file that states its unit or has USGS's columns is spared. */
function areKilometres({ names, sample, inKilometres }: Table, index: number): boolean {
  if (inKilometres) return true;
  const plain = names.map(plainName);
  const statesUnit = plain[index]?.endsWith('km') || (plain.includes('net') && plain.includes('magtype'));
  return statesUnit && !sample.some((row) => needsMetres(Number(row[index]?.replace(',', '.'))));
}
