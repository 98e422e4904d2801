import { z } from 'zod';
import { TerminalError } from '../errors.js';
import { keyPart, pageOf, paging } from './parameters.js';

/** A run has published nothing, or too long ago. */
export class NoDiff extends TerminalError {}

export const change = z.object({
  change: z.enum(['removed', 'revised', 'added']),
  earthquake_id: z.string(),
  catalogue: z.string().nullable(),
  event_id: z.string(),
  time: z.date(),
  mag: z.number().nullable(),
  column: z.string().nullable().describe('A revised event has a row for each column that has changed.'),
  old: z.string().nullable(),
  new: z.string().nullable(),
});
export type Change = z.infer<typeof change>;

export const changeCounts = z.object({
  added: z.int(),
  revised: z.int(),
  removed: z.int(),
  derived: z
    .int()
    .describe('Other events, in which only derived values have changed, such as medians or sequences.'),
});
export type ChangeCounts = z.infer<typeof changeCounts>;

/** A publication never changes, so a count of rows marks a place among its changes. */
export const changesQuery = z.strictObject(paging(z.tuple([keyPart.int])));

export const changesPage = pageOf(change).extend({ counts: changeCounts });
export type ChangesPage = z.infer<typeof changesPage>;
