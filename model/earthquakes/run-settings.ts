import { z } from 'zod';
import { extraColumns } from './extra-columns.js';
import { fetchSettings } from './fetch-settings.js';
import { layerSettings } from './layer-settings.js';
import { mergeSettings } from './merge-settings.js';
import { mwRelations } from './mw-settings.js';
import { catalogueName, readingSettings } from './reading-settings.js';
import { IMPUTE_BY } from './report.js';
import { TARGETS } from './targets.js';
import { sqlFiles, sqlLimits } from './user-sql.js';
import { watchSettings } from './watch.js';

export type Target = (typeof TARGETS)[number];

const oneOrMore = <T, Input>(item: z.ZodType<T, Input>, expected: string) =>
  z.union([item.transform((one) => [one]), z.array(item)], { error: `expected ${expected}` }).default([]);

const paths = oneOrMore(z.string().min(1), 'a path or a list of paths');

const folder = z.string('expected the path of a folder').min(1).nullable().default(null);

/** The settings of one run. They stand at the top level of quakeline.yaml, and a workflow's input overrides them. */
export const runSettings = z.strictObject({
  input: paths,
  target: z.enum(TARGETS).default('local'),
  within_km: z.number().positive().max(20_038).nullable().default(null),
  built_in_context: z.boolean().default(true),
  impute_by: z.enum(IMPUTE_BY).default('overall'),
  layers: layerSettings.default([]),
  merge_reidentified: z.boolean().default(true),
  merge_sources: mergeSettings.prefault({}),
  mw_relations: mwRelations.default([]),
  reject_budget: z
    .strictObject({
      percent: z.number().min(0).max(100).default(1),
      rows: z.int().min(0).default(10),
    })
    .prefault({}),
  keep_runs: z.int().min(2).default(3),
  /** The most rows in one Parquet part, unless a single day has more. */
  part_rows: z.int().min(10).default(50_000),
  /** About how much input one extract activity reads. */
  portion_bytes: z
    .int()
    .min(1000)
    .default(16 * 2 ** 20),
  reading: readingSettings.prefault({}),
  extra_columns: extraColumns.default({}),
  models: folder,
  checks: folder,
  sql_limits: sqlLimits.prefault({}),
  fetch: fetchSettings.prefault({}),
  watch: watchSettings.default({}),
});

const forgetRequest = z
  .strictObject({
    files: paths,
    runs: oneOrMore(z.int().min(1), 'the number of a run or a list of them'),
    catalogues: oneOrMore(catalogueName, 'a name or a list of names'),
  })
  .refine((named) => Object.values(named).flat().length > 0, 'expected files, runs or catalogues');

/** These are no settings of the file: left there, they would apply to every day's run. */
export const runRequest = runSettings.extend({
  full_refresh: z.boolean().default(false),
  /** Lets a full refresh lose events. */
  force: z.boolean().default(false),
  dry_run: z.boolean().default(false),
  forget: forgetRequest.optional(),
  /** Whether `input` names files in order to load them though they are forgotten. A standing setting does not. */
  load_forgotten: z.boolean().optional(),
  /** What the folders `models` and `checks` hold, from a command, since no worker need have them. */
  sql_files: sqlFiles.optional(),
});

export type ForgetRequest = z.infer<typeof forgetRequest>;
export type RunSettings = z.infer<typeof runRequest>;
export type RunRequest = z.input<typeof runRequest>;
