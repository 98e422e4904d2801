// A run's report. The API's document shows these descriptions.
import { z } from 'zod';
import { byKey } from '../tables.js';
import { CONTEXT_KINDS } from './input.js';
import { IMPUTE_BY, ORIGINS, RUN_STATUSES, STAGES } from './report.js';
import { KIND_LABELS, TRIGGER_LABELS } from './run-start.js';
import { IMPUTED } from './star.js';
import { TARGETS } from './targets.js';

const count = z.int();
const keyOf = <Key extends string>(labels: Record<Key, string>) => z.enum(Object.keys(labels) as Key[]);
const byImputed = <Value extends z.ZodType>(value: Value) => z.record(z.enum(IMPUTED), value);

/** What became of the usable rows of event files. Each is counted once. */
const eventCounts = z.object({
  new: count.describe('Rows that were the first seen of their event.'),
  revised: count.describe('Other versions of an event, or ones that it had before, which are now its best.'),
  outdated: count.describe('Other versions of an event, which are kept but lost to a better one.'),
  repeated: count.describe('Rows that were the same as one already seen.'),
});
export type EventCounts = z.infer<typeof eventCounts>;

const withdrawnEvent = z.object({
  catalogue: z.string(),
  event_id: z.string(),
  time: z.iso.datetime(),
  latitude: z.number(),
  longitude: z.number(),
  mag: z.number().nullable(),
});
export type WithdrawnEvent = z.infer<typeof withdrawnEvent>;

const extraction = z.object({
  files: z
    .array(
      z.object({
        path: z.string(),
        kind: z.string(),
        read: count,
        rejected: count,
        unread_columns: z
          .array(z.string())
          .optional()
          .describe('The first 40 that nothing reads, if there are any.'),
      }),
    )
    .describe('The first 200 files that were read.'),
  skipped_files: count.describe('Files that could change nothing.'),
  read: count.describe('Rows of all files, context too, usable or not.'),
  rejected: count,
  ...eventCounts.shape,
  reverted: count.describe('Events that went back to another version through no row that it read.'),
  withdrawn: count.describe('Events that no file has any more.'),
  withdrawn_events: z.array(withdrawnEvent).describe('The first 200 of them.'),
  forgotten: z
    .object({ files: z.array(z.string()), events: count })
    .nullable()
    .describe(
      'The first 200 files that it forgot, and the events taken out with them. Null unless the run forgot.',
    ),
  stored: z.boolean().describe('Whether the rows have been committed.'),
  warnings: z.array(z.string()),
});
export type Extraction = z.infer<typeof extraction>;

const origin = z.object({
  from: z.enum(ORIGINS),
  source: z.string().describe('The names of the files, or of the public data.'),
});
export type Origin = z.infer<typeof origin>;

/** What planning finds out, which is all that a dry run knows of the star. */
const catalogueFigures = z.object({
  events: count.describe(
    'Rows of the fact table. This and the fields below are null until the audit has passed.',
  ),
  deleted: count,
  superseded: count,
  merged: count.describe("Reports whose earthquake has another source's report as its fact row."),
  false_matches: count.describe('An estimate of how many of those were merged by chance.'),
});
export type CatalogueFigures = z.infer<typeof catalogueFigures>;
export type MergeFigures = Pick<CatalogueFigures, 'merged' | 'false_matches'>;
export type StarPreview = CatalogueFigures & Pick<Extraction, 'warnings'>;

export const auditedFigures = catalogueFigures.extend({
  medians: byImputed(z.number().nullable()).describe(
    "Each column's median in the largest catalogue that has one.",
  ),
  filled: byImputed(count).describe('How many empty values were filled in each column.'),
  imputation: z
    .object({
      by: z.enum(IMPUTE_BY),
      errors: byImputed(z.number().nullable()).describe(
        "Each column's mean absolute error, on known values that were hidden.",
      ),
      catalogues: z
        .array(z.object({ catalogue: z.string(), ...byKey(IMPUTED, () => z.number().nullable()) }))
        .optional()
        .describe('The medians of each of the 200 largest catalogues. Missing in runs of 0.2.0.'),
    })
    .describe('How the medians were taken. Null for runs of 0.1.0.'),
  dimensions: z
    .record(z.enum(CONTEXT_KINDS), origin)
    .describe('Where each kind of context came from. Null for runs of 0.1.0.'),
  joins: z.partialRecord(z.enum(CONTEXT_KINDS), z.object({ matched: count, rate: z.number() })),
  tables: z.record(z.string(), count),
  parts: z.object({ written: count, reused: count }),
});
export type StarFigures = z.infer<typeof auditedFigures> & StarPreview;

const fetched = z.object({
  name: z.string(),
  events: count.describe('Those that were new or changed.'),
  error: z.string().nullable().describe('Why the run went on without the rest of them.'),
});
export type Fetched = Omit<z.infer<typeof fetched>, 'name'> & Pick<Extraction, 'warnings'>;
export type Watching = { notices: number } & Pick<Extraction, 'warnings'>;

export const runWithoutStar = z.object({
  run: count,
  status: z.enum(RUN_STATUSES),
  error: z.string().nullable(),
  kind: keyOf(KIND_LABELS),
  trigger: keyOf(TRIGGER_LABELS).nullable().describe('`manual` is the Temporal UI or another client.'),
  input: z.array(z.string()).describe('The paths that it was to read.'),
  overrides: z
    .record(z.string(), z.unknown())
    .describe("Its other settings, where they differed from its worker's."),
  target: z.enum(TARGETS),
  stage: z
    .enum(STAGES)
    .nullable()
    .describe('The stage that it is in, or ended in. Null if it has reached none.'),
  progress: z.string().nullable(),
  workflow: z
    .object({ id: z.string(), run_id: z.string() })
    .nullable()
    .describe('Null if it ran without Temporal.'),
  started_at: z.iso.datetime(),
  finished_at: z.iso.datetime().nullable(),
  seconds: z.number(),
  stages: z.partialRecord(z.enum(STAGES), z.number()).describe('Seconds by stage.'),
  services: z.array(fetched).describe('Those that it fetched from.'),
  earthquake_notices: count.describe('How many it queued for the watches.'),
  ...extraction.shape,
});

/** A run that ended before its audit has no figures of the star. */
export type RunReport = z.infer<typeof runWithoutStar> & Partial<StarFigures>;
