import { REPORTED } from './star.js';

/** What an export derives from the reports. Medians are left out, since another program would take them for measurements. */
const EXPORTED_CONTEXT = [
  'earthquake_id',
  'country',
  'seismic_region',
  'tectonic_plate',
  'offshore_km',
  'is_earthquake',
  'mw',
  'mw_source',
  'is_mainshock',
  'sequence_id',
];

export const QUAKEML_NAMESPACE = 'urn:quakeline:export';

/** The columns of an export, before the user's extra ones. */
export const EXPORTED = [...REPORTED.filter((name) => name !== 'detail'), 'place', ...EXPORTED_CONTEXT];
