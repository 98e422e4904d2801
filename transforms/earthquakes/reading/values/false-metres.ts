// Some programs write kilometres where their format or their header says metres.
import { type Fields, keywordIn } from '../../../text/fields.js';
import { surveyed } from '../survey.js';
import type { Table } from '../table.js';
import type { NumberReader } from './numbers.js';

/** No earthquake is deeper than this many kilometres, and most are within `SHALLOW`. */
export const DEEPEST = 800;
export const SHALLOW = 70;

/** Mines and glaciers have quakes within metres of the surface, but not five of magnitude 2 or two of 4.5. */
const weightOf = (mag: number) => (mag >= 4.5 ? 2.5 : Number(mag >= 2));
const ENOUGH_WEIGHT = 5;
const AT_SURFACE = /blast|explo|collapse|burst|slide|ice|^(qb|ex)$/;

const CONVERTED = `its depths should be in metres but look like km, and are read as km: most would be within ${SHALLOW} m of the surface`;
const DOUBTED = `its depths are read as metres but look like km: none is over ${DEEPEST}; if they are km, multiply them by 1000 in the file`;

/** Says whether depths that should be metres are kilometres. `metresOf` gives a row's depth as it is written. */
export function falseMetresTest(
  { positions }: Table,
  metresOf: (fields: Fields) => number,
  numbers: NumberReader,
  warn: (warning: string) => void,
): () => boolean {
  const survey = surveyed({ deepest: 0, quakes: 0, shallow: 0, weight: 0 }, (fields, found) => {
    const metres = Math.abs(metresOf(fields));
    found.deepest = Math.max(found.deepest, metres);
    if (metres === 0 || AT_SURFACE.test(keywordIn(fields, positions.event_type) ?? '')) return;
    found.quakes++;
    if (metres > SHALLOW) return;
    found.shallow++;
    found.weight += weightOf(numbers.float(fields, positions.mag ?? -1, 'mag') ?? 0);
  });

  return () => {
    const { deepest, quakes, shallow, weight } = survey();
    if (deepest > DEEPEST || quakes === 0) return false;
    const isCertain = shallow > quakes / 2 && weight >= Math.max(ENOUGH_WEIGHT, shallow / 2);
    warn(isCertain ? CONVERTED : DOUBTED);
    return isCertain;
  };
}
