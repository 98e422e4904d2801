import { type Fields, isNines } from '../fields.js';
import { surveyed } from '../survey.js';
import type { Table } from '../table.js';
import { isPossibleDepth, type Measures } from './measures.js';

/** Most earthquakes are within this many kilometres of the surface, and few within as many metres. */
const SHALLOW = 70;
/** This many shallow depths among a file's first rows show that it is in kilometres. */
const ENOUGH_SHALLOW = 50;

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
    const { all, shallow, tooDeep } = depths();
    // Fewer may be typing errors, even in a catalogue of deep earthquakes.
    if (tooDeep <= shallow || tooDeep < Math.min(Math.sqrt(all), all / 5)) return false;
    warn(CONVERTED);
    return true;
  }
  let inMetres: boolean | undefined;
  if (depth === undefined) inMetres = index >= 0;
  else if (table.inKilometres || startsInKilometres(table, depth)) inMetres = false;

  return {
    depth(fields: Fields): number | null {
      inMetres ??= areMetres();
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

/** A survey costs a second pass, which most files are spared. The start of one that is sorted by depth shows nothing. */
function startsInKilometres({ sample }: Table, index: number): boolean {
  const depths = sample.map((row) => Number(row[index]?.replace(',', '.'))).filter(Boolean);
  const isSorted =
    depths[0] !== depths.at(-1) && depths.every((depth, at) => depth >= (depths[at - 1] ?? depth));
  const shallow = depths.filter((depth) => Math.abs(depth) <= SHALLOW);
  return shallow.length >= ENOUGH_SHALLOW && !isSorted && !depths.some(needsMetres);
}
