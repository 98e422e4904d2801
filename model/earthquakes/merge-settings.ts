import { z } from 'zod';
import { catalogueName } from './reading-settings.js';

/** The `merge_sources` section of quakeline.yaml: when reports from different sources are one earthquake. */
export const mergeSettings = z.strictObject({
  enabled: z.boolean().default(true),
  /** The catalogues whose reports become the fact row, best first. Then comes USGS, then the rest by name. */
  prefer: z
    .union([catalogueName.transform((name) => [name]), z.array(catalogueName)], {
      error: 'expected a catalogue or a list of catalogues',
    })
    .default([]),
  seconds: z.number().positive().max(600).default(16),
  km: z.number().positive().max(2000).default(100),
  magnitude: z.number().min(0).default(1),
});
export type MergeSettings = z.infer<typeof mergeSettings>;
