import type { Fields } from '../../../text/fields.js';
import { plainName } from '../column-aliases.js';
import { most } from '../survey.js';
import type { Table } from '../table.js';
import type { Measures } from './measures.js';

const KM_PER_DEGREE = 111.195;

/** Few earthquakes below this magnitude are located with no station within as many degrees. */
const SMALL = 3;
const MIN_SMALL_EVENTS = 5;

/** The names of HYPO71 and its heirs, such as CWA's catalogue, which give the distance in kilometres. */
const HYPO_NAMES = ['erh', 'erz', 'trms', 'nstn'];

/** Reads `dmin` in degrees, whichever unit the file has it in. */
export function stationDistanceReader(table: Table, measures: Measures, warn: (warning: string) => void) {
  const { dmin } = table.positions;
  const name = table.names[dmin ?? -1] ?? '';
  const isNamedKm = /km$/.test(plainName(name));
  const looksKm = !isNamedKm && !/deg|°/i.test(name) && startsInKilometres(table);
  if (looksKm) warn('its distances to the nearest station (dmin) are in km, and are converted to degrees');
  const unitsPerDegree = isNamedKm || looksKm ? KM_PER_DEGREE : 1;

  return (fields: Fields): number | null => {
    const distance = measures.read(fields, dmin, 'dmin');
    return distance && distance / unitsPerDegree;
  };
}

function startsInKilometres({ names, positions: { dmin = -1, mag = -1 }, sample }: Table): boolean {
  const numberIn = (value = '') => Number.parseFloat(value.replace(',', '.'));
  const events = sample
    .map((row) => ({ distance: numberIn(row[dmin]), size: numberIn(row[mag]) }))
    .filter(({ distance }) => distance > 0 && distance < 999);
  if (names.some((name) => HYPO_NAMES.includes(plainName(name))))
    return most(events, ({ distance }) => distance > 1);
  const small = events.filter(({ size }) => size > 0 && size < SMALL);
  return small.length >= MIN_SMALL_EVENTS && most(small, ({ distance }) => distance > SMALL);
}
