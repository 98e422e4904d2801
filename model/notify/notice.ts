/** The rules of what Quakeline says about itself, beside those of the sensors' alerts. */
export const INCIDENT_RULES = ['run_failed', 'run_missed', 'pipeline_stalled', 'postgres_down'] as const;
export type IncidentRule = (typeof INCIDENT_RULES)[number];

/** The opening or the closing of an episode: a sensor's alert, or an incident, which has no sensor. */
export interface Notice {
  episode: string;
  state: 'open' | 'closed';
  pipeline: string | null;
  sensor: string | null;
  metric: string | null;
  rule: string;
  message: string;
  /** ISO 8601. */
  time: string;
  value: number | null;
  /** An incident's cause, or why an episode closed when no reading closed it. */
  reason?: string | null;
  /** The start of an alert's hold or silence, if it had one. */
  began_at?: string | null;
}

/** It is the same at every attempt, so a receiver can tell a repeat. */
export const idOf = ({ episode, state }: Notice): string => `${episode}:${state}`;

/** Why a notice was not delivered, in words that hold no secret. */
export interface Failure {
  error: string;
  /** No later attempt would fare better. */
  lasting?: boolean;
  /** How long the receiver asked us to wait. */
  waitMs?: number;
  /** That wait is for all that is sent to it. */
  throttled?: boolean;
  /** Those of an email's recipients that are left to try. */
  recipients?: string[];
}
