import type { FileSettings } from '../../../../model/earthquakes/reading-settings.js';
import { type Fields, isNines } from '../../../text/fields.js';
import { surveyed } from '../survey.js';
import type { Table } from '../table.js';
import { DEEPEST, falseMetresTest, SHALLOW } from './false-metres.js';
import { isPossibleDepth, type Measures } from './measures.js';

/** This many shallow depths among a file's first rows show that it is in kilometres. */
const ENOUGH_SHALLOW = 50;

const CONVERTED =
  'its depths can only be metres, and are converted to km; to say so, name the column under reading.columns.depth_metres';

/** In metres, 999 and 9999 are ordinary depths. */
const isPlaceholder = (metres: number) => isNines(metres, metres < 0 ? 3 : 5);

const needsMetres = (depth: number) =>
  Math.abs(depth) > DEEPEST && isPossibleDepth(depth / 1000) && !isNines(depth, 3);

const asMetres = (kilometres: number) => Number((kilometres * 1000).toPrecision(12));

/** Reads depths and their errors in kilometres, whichever unit the file has them in. */
export function depthReader(
  table: Table,
  settings: FileSettings,
  measures: Measures,
  warn: (warning: string) => void,
) {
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
  else if (table.depths || startsInKilometres(table, depth)) inMetres = false;

  function declared(fields: Fields): number | null {
    inMetres ??= areMetres();
    if (!inMetres) return measures.read(fields, depth, 'depth');
    const metres = large(fields, index);
    if (metres === null) return null;
    const possible = isPossibleDepth(metres / 1000) && !isPlaceholder(metres);
    return possible ? metres / 1000 : measures.impossible(fields, index, 'depth');
  }

  const areFalseMetres = falseMetresTest(
    table,
    (fields) => asMetres(declared(fields) ?? 0),
    measures.numbers,
    warn,
  );
  let falseMetres = mayBeFalseMetres(table, settings) ? undefined : false;

  return {
    depth(fields: Fields): number | null {
      falseMetres ??= areFalseMetres();
      const value = declared(fields);
      return value && falseMetres ? asMetres(value) : value;
    },
    /** For a row whose depth has been read. Beside depths in metres, errors come in either unit. */
    error(fields: Fields): number | null {
      const error = measures.read(fields, depth_error, 'depth_error');
      if (error && falseMetres) return inMetres || asMetres(error) > SHALLOW ? error : asMetres(error);
      return error && inMetres && errors().large > errors().small ? error / 1000 : error;
    },
  };
}

/** True if the format or the header says metres, and none of the first rows bears that out. */
function mayBeFalseMetres({ positions, depths, sample }: Table, settings: FileSettings): boolean {
  if (settings.trustsMetres) return false;
  const { depth, depth_metres = -1 } = positions;
  const sizes = (index: number) => sample.map((row) => Math.abs(Number.parseFloat(row[index] ?? '')));
  if (depth !== undefined)
    return depths === 'converted from metres' && !sizes(depth).some((size) => asMetres(size) > DEEPEST);
  return (
    depth_metres >= 0 &&
    !settings.columns?.depth_metres &&
    !sizes(depth_metres).some((size) => size > DEEPEST)
  );
}

/** A survey costs a second pass, which most files are spared. The start of one that is sorted by depth shows nothing. */
function startsInKilometres({ sample }: Table, index: number): boolean {
  const depths = sample.map((row) => Number(row[index]?.replace(',', '.'))).filter(Boolean);
  const isSorted =
    depths[0] !== depths.at(-1) && depths.every((depth, at) => depth >= (depths[at - 1] ?? depth));
  const shallow = depths.filter((depth) => Math.abs(depth) <= SHALLOW);
  return shallow.length >= ENOUGH_SHALLOW && !isSorted && !depths.some(needsMetres);
}
