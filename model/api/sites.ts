import { z } from 'zod';

/** An entry of the setting `watch`. */
export const site = z.object({
  name: z.string(),
  latitude: z.number().nullable().describe('This and the next two are null for a watch of the whole world.'),
  longitude: z.number().nullable(),
  within_km: z.number().nullable(),
  min_mag: z.number().nullable(),
});
export type Site = z.infer<typeof site>;
