import { z } from 'zod';
import type { Column } from '../tables.js';
import { STAR_COLUMNS } from './star.js';

/** The settings' name for each type, and the published one. */
const TYPES = {
  text: 'text',
  integer: 'bigint',
  int: 'bigint',
  number: 'float',
  float: 'float',
  boolean: 'boolean',
  timestamp: 'timestamp',
} as const;

/** An export has the last two besides the star's. */
const TAKEN = [...Object.keys(STAR_COLUMNS), 'place', 'geometry'];

const headerName = z.union([z.string().trim().min(1), z.number().transform(String)]);

const extraColumn = z.strictObject({
  from: z
    .union([headerName, z.array(headerName).min(1)], { error: 'expected a name or a list of names' })
    .optional(),
  type: z.enum(Object.keys(TYPES) as (keyof typeof TYPES)[]).default('text'),
  description: z.string().max(900).optional(),
});

/** The `extra_columns` section of quakeline.yaml. */
export const extraColumns = z.record(z.string(), extraColumn).superRefine((columns, context) => {
  for (const name of Object.keys(columns)) {
    const refuse = (message: string) => context.addIssue({ code: 'custom', path: [name], message });
    // The pattern also keeps the name safe inside SQL and XML.
    if (!/^[a-z][a-z0-9_]{0,59}$/.test(name))
      refuse(
        'expected lower-case letters, digits and underscores, starting with a letter. The name in the file goes under `from`',
      );
    else if (TAKEN.includes(name))
      refuse('the star has a column of that name. Choose another, and put this one under `from`');
  }
});
export type ExtraColumns = z.infer<typeof extraColumns>;

/** All that changes how a file is read: the header names, and the type. */
export type ExtraReading = Record<string, { from: string[]; type: (typeof TYPES)[keyof typeof TYPES] }>;

/** Undefined where there are none, which leaves a file's stored settings as they are. */
export function extraReading(columns: ExtraColumns): ExtraReading | undefined {
  const entries = Object.entries(columns).map(([name, { from = name, type }]) => [
    name,
    { from: [from].flat(), type: TYPES[type] },
  ]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** As the facts have them. */
export const publishedExtras = (columns: ExtraColumns): Record<string, Column> =>
  Object.fromEntries(
    Object.entries(columns).map(([name, { type, description = '' }]) => [
      name,
      { type: TYPES[type], description, declared: true },
    ]),
  );
