import type { MwRelation } from '../../model/earthquakes/mw-settings.js';
import { rounded } from '../../model/numbers.js';

/** Weatherill, Pagani and Garcia (2016), for the magnitudes of NEIC. Ms comes first, as it scatters less. */
const PUBLISHED: MwRelation[] = [
  ...['ms', 'ms_20'].flatMap((scale) => [
    { scale, slope: 0.723, intercept: 1.798, max_mag: 6.47 },
    { scale, slope: 1.005, intercept: -0.026 },
  ]),
  { scale: 'mb', slope: 1.159, intercept: -0.659 },
];

/** A catalogue, and one of the scales that it reports on. */
export interface Scale {
  catalogue: string;
  scale: string;
}

export interface Magnitudes {
  catalogue: string;
  mag: number | null;
  mag_type: string | null;
  other_magnitudes?: string | null;
}

const isFor = (relation: MwRelation, { catalogue, scale }: Scale) =>
  relation.scale === scale && (relation.catalogue ?? catalogue) === catalogue;

const holdsAt = ({ min_mag = -Infinity, max_mag = Infinity }: MwRelation, mag: number) =>
  min_mag <= mag && mag <= max_mag;

export const mwSourceOf = ({ catalogue, scale }: Scale, converted: boolean): string =>
  `${converted ? 'converted ' : ''}${scale} (${catalogue})`;

/** Gives a report's Mw, with how it was found. The user's relations come before the published ones. */
export function mwConverter(own: MwRelation[]) {
  const relations = [...own, ...PUBLISHED];
  const converted = new Set(relations.map(({ scale }) => scale));
  return ({
    catalogue,
    mag,
    mag_type,
    other_magnitudes,
  }: Magnitudes): [mw: number, source: string] | undefined => {
    const scale = mag_type ?? 'unknown';
    // Most reports have a local magnitude alone, and end here.
    if (!(other_magnitudes || converted.has(scale) || scale.startsWith('mw'))) return undefined;
    const given = mag === null ? [] : [{ catalogue, scale, mag }];
    for (const [scale, mag] of other_magnitudes ? Object.entries<number>(JSON.parse(other_magnitudes)) : [])
      given.push({ catalogue, scale, mag });
    // An export lacks the report that its Mw came from, and gives the mw_source in place of a scale.
    const exported = given.find((one) => one.scale !== scale && one.scale.endsWith(')'));
    if (exported) return [exported.mag, exported.scale];
    const moment = given.find(({ scale }) => scale.startsWith('mw'));
    const usable = moment ? [moment] : given;
    for (const relation of relations) {
      const from = usable.find((one) => isFor(relation, one) && holdsAt(relation, one.mag));
      if (from) return [rounded(relation.slope * from.mag + relation.intercept, 2), mwSourceOf(from, true)];
    }
    return moment && [rounded(moment.mag, 2), mwSourceOf(moment, false)];
  };
}

const MOST_NAMED = 20;

/** A warning for each relation that no stored report can use, which is likely misspelt. */
export function idleRelations(own: MwRelation[], stored: Scale[]): string[] {
  const named = stored.slice(0, MOST_NAMED).map(({ scale, catalogue }) => `${scale} (${catalogue})`);
  return own
    .filter((relation) => !stored.some((scale) => isFor(relation, scale)))
    .map(
      ({ scale, catalogue = 'any catalogue' }) =>
        `mw_relations converts ${scale} of ${catalogue}, but no report has that. The commonest scales are ${named.join(', ')}.`,
    );
}
