import { plainName } from './column-aliases.js';
import type { Fields } from './fields.js';
import { isNines, isPossibleDepth, type Measures } from './measures.js';
import { surveyed } from './survey.js';
import type { Table } from './table.js';

/** Most earthquakes are within this many kilometres of the surface, and few within as many metres. */
const SHALLOW = 70;

/** In metres, 999 and 9999 are ordinary depths. */
const isPlaceholder = (metres: number) => isNines(metres, metres < 0 ? 3 : 5);

const needsMetres = (depth: number) =>
  Math.abs(depth) > 800 && isPossibleDepth(depth / 1000) && !isNines(depth, 3);

/** Reads depths in kilometres, whichever unit the file has them in. */
export function depthReader(
  { names, positions, sample, inKilometres }: Table,
  measures: Measures,
  warn: (warning: string) => void,
): (fields: Fields) => number | null {
  const { depth, depth_metres } = positions;

  function fromMetres(fields: Fields, index: number): number | null {
    const metres = measures.numbers.float(fields, index, 'depth', true);
    if (metres === null) return null;
    const possible = isPossibleDepth(metres / 1000) && !isPlaceholder(metres);
    return possible ? metres / 1000 : measures.impossible(fields, index, 'depth');
  }
  const asWritten = (fields: Fields) => measures.read(fields, depth, 'depth');

  if (depth === undefined) return (fields) => fromMetres(fields, depth_metres ?? -1);
  if (inKilometres) return asWritten;

  // A survey costs a second pass, which a file that states its unit or has USGS's columns is spared.
  const plain = names.map(plainName);
  const statesUnit = plain[depth]?.endsWith('km') || (plain.includes('net') && plain.includes('magtype'));
  if (statesUnit && !sample.some((row) => needsMetres(Number(row[depth]?.replace(',', '.')))))
    return asWritten;

  const counts = surveyed({ all: 0, shallow: 0, tooDeep: 0 }, (fields, found) => {
    const value = measures.numbers.float(fields, depth, 'depth', true);
    if (!value || isNines(value, 2)) return;
    found.all++;
    if (Math.abs(value) <= SHALLOW) found.shallow++;
    else if (needsMetres(value)) found.tooDeep++;
  });

  function choose() {
    const { all, shallow, tooDeep } = counts();
    // Fewer may be typing errors, even in a catalogue of deep earthquakes.
    if (tooDeep <= shallow || tooDeep < Math.sqrt(all)) return asWritten;
    warn(
      'its depths can only be metres, and are converted to km; to say so, name the column under reading.columns.depth_metres',
    );
    return (fields: Fields) => fromMetres(fields, depth as number);
  }
  let read: ReturnType<typeof choose> | undefined;
  return (fields) => {
    read ??= choose();
    return read(fields);
  };
}
