import { z } from 'zod';
import { RUN_STATUSES } from '../earthquakes/report.js';
import { auditedFigures, runWithoutStar } from '../earthquakes/run-report.js';
import { byKey } from '../tables.js';
import { keyPart, paging, whole } from './parameters.js';

export const runsQuery = z.strictObject({
  status: z.enum(RUN_STATUSES).optional(),
  ...paging(z.tuple([keyPart.int])),
});

export const runPath = z.object({ run: whole(1, 2 ** 31 - 1) });

/** A run's rejects do not change, so a count of rows marks a place among them. */
export const rejectsQuery = z.strictObject(paging(z.tuple([keyPart.int])));

type Nullable<Shape extends z.ZodRawShape> = { [Name in keyof Shape]: z.ZodNullable<Shape[Name]> };

const figures = Object.entries(auditedFigures.shape).map(([name, figure]) => [name, figure.nullable()]);

export const run = runWithoutStar.extend({
  temporal_url: z.string().nullable().describe('The run in the Temporal UI, when that is known.'),
  ...(Object.fromEntries(figures) as Nullable<typeof auditedFigures.shape>),
});
export type Run = z.infer<typeof run>;

export const NO_STAR = byKey(
  Object.keys(auditedFigures.shape) as (keyof typeof auditedFigures.shape)[],
  () => null,
);

export const schedule = z.object({
  state: z.enum(['on', 'paused', 'off', 'unknown']).describe('`unknown` while Temporal does not answer.'),
  note: z.string().nullable().describe('The reason that was given for pausing it.'),
  next_run_at: z.iso.datetime().nullable(),
});
export type Schedule = z.infer<typeof schedule>;

export const reject = z.object({
  run: z.int(),
  file: z.string(),
  line: z.int(),
  reason: z.string(),
  text: z.string(),
});
export type Reject = z.infer<typeof reject>;
