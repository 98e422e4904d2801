import { z } from 'zod';
import { IMPUTED } from '../earthquakes/star.js';
import { earthquake } from './earthquakes.js';
import { text } from './parameters.js';

export const eventPath = z.object({
  id: text.describe('An `earthquake_id`, or the `event_id` of any of its reports, in any case.'),
});

export const agencyReport = earthquake
  .pick({
    catalogue: true,
    event_id: true,
    time: true,
    latitude: true,
    longitude: true,
    depth: true,
    mag: true,
    mag_type: true,
    event_type: true,
  })
  .extend({ preferred: z.boolean().describe('True for the report whose values the event has.') });
export type AgencyReport = z.infer<typeof agencyReport>;

const number = z.number().nullable();
const name = z.string().nullable();

/** The columns of the `earthquakes` view, of which the star's documentation describes each. */
export const eventColumns = earthquake.extend({
  nearest_town: name,
  nearest_town_km: number,
  plate_boundary_km: number,
  tectonic_regime: name,
  nst: number,
  gap: number,
  dmin: number,
  rms: number,
  horizontal_error: number,
  depth_error: number,
  mag_error: number,
  mag_nst: number,
  population_density: number,
  urbanization_level: name,
  building_type: name,
  construction_quality: name,
  fault_line_nearby: name,
  previous_earthquakes: number,
  max_magnitude: number,
});

export const eventDetails = eventColumns.extend({
  imputed: z.array(z.enum(IMPUTED)).describe('The fields that were not reported, and hold a median.'),
  reports: z.array(agencyReport).describe("Each agency's report, the preferred one first."),
});
export type EventDetails = z.infer<typeof eventDetails>;
