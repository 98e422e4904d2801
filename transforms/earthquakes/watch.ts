// Decides what people are told of the earthquakes near one site. docs/earthquakes/watch.md gives the rules.
import { isDeepStrictEqual } from 'node:util';
import { distance } from 'geokdbush';
import type { MergeSettings } from '../../model/earthquakes/merge-settings.js';
import {
  NEWS_MS,
  type PublishedEarthquake,
  type Watch,
  type Watched,
} from '../../model/earthquakes/watch.js';

/** Half a magnitude, less what a difference of decimals may lose. */
const NOTABLE_CHANGE = 0.5 - 1e-9;

type Quake = Watched['told'];
type Limits = Pick<MergeSettings, 'seconds' | 'km' | 'magnitude'>;

export type News = 'first' | 'revised' | 'withdrawn' | 'retyped' | 'reinstated';

/** A row to store. With `news` people are told, and `was` is the magnitude that they knew. */
export interface Change {
  watched: Watched;
  news?: News;
  was?: number | null;
}

/** Null for a watch of the whole world. */
export const kmFrom = ({ latitude, longitude }: Watch, quake: Quake): number | null =>
  latitude === undefined || longitude === undefined
    ? null
    : distance(longitude, latitude, quake.longitude, quake.latitude);

const meets = (watch: Watch, quake: Quake): boolean =>
  quake.is_earthquake &&
  (quake.mag ?? -Infinity) >= (watch.min_mag ?? -Infinity) &&
  (kmFrom(watch, quake) ?? 0) <= (watch.within_km ?? Infinity);

/** Of the earthquakes that might be this one under a new id, the nearest. */
function lookalike(told: Quake, candidates: PublishedEarthquake[], limits: Limits) {
  const near = candidates.flatMap((quake) => {
    const seconds = Math.abs(quake.time - told.time) / 1000;
    if (
      seconds > limits.seconds ||
      Math.abs((quake.mag ?? Number.NaN) - (told.mag ?? Number.NaN)) > limits.magnitude
    )
      return [];
    const km = kmFrom(told, quake) as number;
    return km > limits.km ? [] : { quake, apart: Math.hypot(seconds / limits.seconds, km / limits.km) };
  });
  return near.sort((a, b) => a.apart - b.apart)[0]?.quake;
}

function newsOf({ state, told }: Watched, now: Quake | undefined, isNews: boolean): News | undefined {
  if (state === 'silent')
    return isNews && (now?.mag ?? -Infinity) - (told.mag ?? -Infinity) >= NOTABLE_CHANGE
      ? 'first'
      : undefined;
  if (!now?.is_earthquake) return state === 'withdrawn' ? undefined : now ? 'retyped' : 'withdrawn';
  if (state === 'withdrawn') return 'reinstated';
  const change = now.mag === null ? 0 : Math.abs(now.mag - (told.mag ?? Infinity));
  return change >= NOTABLE_CHANGE ? 'revised' : undefined;
}

function followed(earlier: Watched, quake: PublishedEarthquake | undefined, isNews: boolean): Change {
  const news = newsOf(earlier, quake, isNews);
  const { keys = [], ...now } = quake ?? { ...earlier.told, keys: [] };
  const watched: Watched = {
    ...earlier,
    keys: [...new Set([...earlier.keys, ...keys])],
    // Small changes add up, since each is measured from what was last told.
    told: { ...now, mag: news ? now.mag : earlier.told.mag },
  };
  if (!news) return { watched };
  if (news === 'first') return { watched: { ...watched, state: 'told' }, news };
  const state = news === 'withdrawn' || news === 'retyped' ? 'withdrawn' : 'told';
  return { watched: { ...watched, state, revision: earlier.revision + 1 }, news, was: earlier.told.mag };
}

const PRECEDENCE = ['told', 'withdrawn', 'silent'];

/** What has changed for a site, given its `earlier` rows, and the published earthquakes that may concern it. */
export function changesFor(
  [site, watch]: [string, Watch],
  earlier: Watched[],
  published: PublishedEarthquake[],
  { now, limits, newEpisode }: { now: number; limits: Limits; newEpisode: () => string },
): Change[] {
  const byKey = new Map(published.flatMap((quake) => quake.keys.map((key) => [key, quake] as const)));
  const heirsOf = ({ keys }: Watched) => keys.flatMap((key) => byKey.get(key) ?? []);
  const claims = new Map<PublishedEarthquake, number>();
  for (const row of earlier)
    for (const heir of new Set(heirsOf(row))) claims.set(heir, (claims.get(heir) ?? 0) + 1);
  const claimed = new Set(claims.keys());
  const spokenFor = new Set<PublishedEarthquake>();
  const gravity = (quake: Quake) =>
    100 * Number(meets(watch, quake)) + (quake.mag ?? -50) - 50 * Number(!quake.is_earthquake);

  const isNews = (quake: Quake) => quake.time >= now - NEWS_MS && meets(watch, quake);

  const changes: Change[] = [];
  for (const row of earlier.toSorted((a, b) => PRECEDENCE.indexOf(a.state) - PRECEDENCE.indexOf(b.state))) {
    // Where a merge has come undone, a part that was told of apart goes back to its own row. Of others, the gravest is followed.
    const shared = heirsOf(row).filter((heir) => claims.get(heir) !== 1);
    const own = heirsOf(row).filter((heir) => claims.get(heir) === 1);
    const ceded = own.length > 0 ? shared.flatMap(({ keys }) => keys) : [];
    const [heir] = (own.length > 0 ? own : shared).sort((a, b) => gravity(b) - gravity(a));
    const quake =
      heir ??
      lookalike(
        row.told,
        published.filter((one) => !claimed.has(one)),
        limits,
      );
    // Of two that have been merged, the first speaks for both.
    if (quake && spokenFor.has(quake)) continue;
    if (quake) for (const taken of [claimed, spokenFor]) taken.add(quake);
    const kept = { ...row, keys: row.keys.filter((key) => !ceded.includes(key)) };
    const change = followed(kept, quake, quake !== undefined && isNews(quake));
    if (!isDeepStrictEqual(change.watched, row)) changes.push(change);
  }

  for (const quake of published) {
    if (claimed.has(quake) || !isNews(quake)) continue;
    const { keys, ...told } = quake;
    const state = quake.backfilled ? 'silent' : 'told';
    const watched: Watched = { episode: newEpisode(), site, keys, state, revision: 0, told };
    changes.push(quake.backfilled ? { watched } : { watched, news: 'first' });
  }
  return changes;
}
