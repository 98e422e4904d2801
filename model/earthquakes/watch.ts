import { z } from 'zod';
import { severity } from '../sensors/threshold.js';

/** An older earthquake is no news. */
export const NEWS_MS = 2 * 86_400_000;
/** For so long after an earthquake, those who were told of it hear of its revisions. */
export const FOLLOW_MS = 7 * 86_400_000;

const POINT = ['latitude', 'longitude', 'within_km'] as const;

export const watch = z
  .strictObject({
    latitude: z.number().min(-90).max(90),
    longitude: z.number().min(-180).max(180),
    within_km: z.number().positive().max(20_038),
    min_mag: z.number().min(-10).max(10),
    severity,
  })
  .partial()
  .superRefine((given, context) => {
    const lacking = POINT.filter((key) => given[key] === undefined);
    const message = `needs ${lacking.join(' and ')} too. For the whole world, leave out ${POINT.join(', ')}`;
    if (lacking.length % POINT.length > 0) context.addIssue({ code: 'custom', message });
  });
export type Watch = z.infer<typeof watch>;

const siteName = z.string().regex(/^[^\p{Cc}\p{Cs}]{1,100}$/u, 'expected a name of up to 100 characters');

/** The `watch` section of quakeline.yaml: sites by name. */
export const watchSettings = z.record(siteName, watch);

/** A fact of the star, as a watch sees it. */
export interface PublishedEarthquake {
  /** Of all its reports, and of the ids that they had before. */
  keys: string[];
  catalogue: string;
  event_id: string;
  /** Epoch milliseconds. */
  time: number;
  latitude: number;
  longitude: number;
  depth: number | null;
  mag: number | null;
  mag_type: string | null;
  place: string | null;
  is_earthquake: boolean;
  /** All its reports came with a backfill. */
  backfilled: boolean;
}

/** An earthquake that has met a site's watch. One that came with a backfill is `silent`. */
export interface Watched {
  episode: string;
  site: string;
  keys: string[];
  state: 'told' | 'withdrawn' | 'silent';
  /** The number of follow-ups so far. */
  revision: number;
  /** As it was last published, but with the magnitude that people were last told. */
  told: Omit<PublishedEarthquake, 'keys'>;
}
