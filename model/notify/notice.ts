import type { Shown } from '../sensors/table.js';
import type { Severity } from '../sensors/threshold.js';

/** The rules of what Quakeline says about itself, beside those of the sensors' alerts. */
export const INCIDENT_RULES = [
  'run_failed',
  'run_missed',
  'pipeline_stalled',
  'postgres_down',
  'fetch_failing',
] as const;
export type IncidentRule = (typeof INCIDENT_RULES)[number];

/** During these, no sensor can raise an alarm. */
export const CRITICAL_INCIDENTS: string[] = ['pipeline_stalled', 'postgres_down'] satisfies IncidentRule[];

/** The rule of an earthquake that meets a watch. */
export const EARTHQUAKE = 'earthquake';

export interface EarthquakeFields {
  site: string;
  magnitude: number | null;
  magnitude_type: string | null;
  /** Null for a watch of the whole world. */
  distance_km: number | null;
  depth_km: number | null;
  latitude: number;
  longitude: number;
  place: string | null;
  catalogue: string;
  event_id: string;
  link: string;
}

/** A step in an episode: a sensor's alert, or an incident or an earthquake, which have no sensor. A listed sensor has its name and place. */
export interface Notice extends Shown {
  episode: string;
  /** Only brokers are told of an acknowledgement. */
  state: 'open' | 'acknowledged' | 'closed';
  pipeline: string | null;
  sensor: string | null;
  metric: string | null;
  rule: string;
  message: string;
  /** ISO 8601. */
  time: string;
  value: number | null;
  /** An incident's cause, an acknowledgement's note, or why an episode closed when no reading closed it. */
  reason?: string | null;
  /** The start of an alert's hold or silence, if it had one. */
  began_at?: string | null;
  /** If its rule sets one. */
  severity?: Severity | null;
  /** Who acknowledged it. */
  by?: string | null;
  /** Counts the repeats of an opening. */
  reminder?: number;
  /** Counts the follow-ups of an earthquake. */
  revision?: number;
  earthquake?: EarthquakeFields;
  /** The sensor has broken the rule again since this closing, and that opening may have been sent first. */
  reopened?: boolean;
}

/** What one message tells of. */
export type Notices = [Notice, ...Notice[]];

/** It is the same at every attempt, so a receiver can tell a duplicate. */
export const idOf = ({ episode, state, reminder, revision }: Notice): string =>
  [episode, state, reminder || revision].filter(Boolean).join(':');

/** Why a message was not delivered, in words that hold no secret. */
export interface Failure {
  error: string;
  /**
   * A message that is at fault is given up. A destination that is at fault holds all that is meant for it.
   * A notice that the settings cannot deliver waits for them to be mended, and holds up no other sensor's.
   */
  fault?: 'message' | 'destination' | 'notice';
  /** The places of the notices that failed, where the others were delivered. */
  refused?: number[];
  /** How long the receiver asked us to wait. */
  waitMs?: number;
  /** That wait is for all that is sent to it. */
  throttled?: boolean;
  /** Those of an email's recipients that are left to try. */
  recipients?: string[];
}

/** How fast a receiver takes messages: one at a time, and as a token bucket allows. */
export interface Pace {
  /** From one's answer to the next one. */
  gapMs: number;
  burst: number;
  refillMs: number;
}
