import type { MwRelation } from '../../model/earthquakes/mw-settings.js';

/** Weatherill, Pagani and Garcia (2016), for the magnitudes of NEIC. */
const PUBLISHED: MwRelation[] = [
  { scale: 'mb', slope: 1.159, intercept: -0.659 },
  ...['ms', 'ms_20'].flatMap((scale) => [
    { scale, slope: 0.723, intercept: 1.798, max_mag: 6.47 },
    { scale, slope: 1.005, intercept: -0.026 },
  ]),
];

/** A catalogue, and one of the scales that it reports on. */
export interface Scale {
  catalogue: string;
  mag_type: string | null;
}

const hundredths = (mw: number) => Number(mw.toFixed(2));

const nameOf = ({ mag_type }: Scale) => mag_type ?? 'unknown';

const isFor = (relation: MwRelation, scale: Scale) =>
  relation.scale === nameOf(scale) && (relation.catalogue ?? scale.catalogue) === scale.catalogue;

/** Gives a magnitude of that scale as Mw, with how it was found. The user's relations come first. */
export function mwConverter(scale: Scale, own: MwRelation[]) {
  const relations = [...own, ...PUBLISHED].filter((relation) => isFor(relation, scale));
  const reported = `${nameOf(scale)} (${scale.catalogue})`;
  const converted = `converted ${reported}`;
  return (mag: number): [mw: number, source: string] | undefined => {
    const relation = relations.find(({ min_mag = mag, max_mag = mag }) => min_mag <= mag && mag <= max_mag);
    if (relation) return [hundredths(relation.slope * mag + relation.intercept), converted];
    return scale.mag_type?.startsWith('mw') ? [hundredths(mag), reported] : undefined;
  };
}

const MOST_NAMED = 20;

/** A warning for each relation that no stored report can use, which is likely misspelt. */
export function idleRelations(own: MwRelation[], stored: Scale[]): string[] {
  const named = stored.slice(0, MOST_NAMED).map((scale) => `${nameOf(scale)} (${scale.catalogue})`);
  return own
    .filter((relation) => !stored.some((scale) => isFor(relation, scale)))
    .map(
      ({ scale, catalogue = 'any catalogue' }) =>
        `mw_relations converts ${scale} of ${catalogue}, but no report has that. The commonest scales are ${named.join(', ')}.`,
    );
}
