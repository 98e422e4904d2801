import { z } from 'zod';
import { catalogueName } from './reading-settings.js';

const relation = z
  .strictObject({
    /** Left out, it is any. */
    catalogue: catalogueName.optional(),
    /** A `mag_type`, or `unknown` for magnitudes that have none. */
    scale: z.string().trim().toLowerCase().min(1),
    slope: z.number().positive().max(3),
    intercept: z.number().min(-10).max(10),
    /** The magnitudes for which it holds, both included. */
    min_mag: z.number().optional(),
    max_mag: z.number().optional(),
  })
  .refine(({ min_mag = -Infinity, max_mag = Infinity }) => min_mag <= max_mag, {
    path: ['min_mag'],
    error: 'must not be greater than max_mag',
  });

/** The `mw_relations` section of quakeline.yaml: Mw = slope × magnitude + intercept. The first that applies is used. */
export const mwRelations = z.array(relation);
export type MwRelation = z.infer<typeof relation>;
