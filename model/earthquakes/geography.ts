/** What public data says about each point of a batch. */
export interface Geography {
  country: (string | null)[];
  offshore_km: Float64Array;
  seismic_region: (string | null)[];
  nearest_town: (string | null)[];
  nearest_town_km: Float64Array;
  plate_boundary_km: Float64Array;
  tectonic_regime: (string | null)[];
  tectonic_plate: (string | null)[];
  population_density: Float64Array;
  urbanization_level: (string | null)[];
}

export const GEOGRAPHY_FILES = ['coasts', 'countries', 'plates', 'regimes', 'regions', 'towns'] as const;

/** The content of each `data/geography/NAME.atlas`. */
export type GeographyFiles = Record<(typeof GEOGRAPHY_FILES)[number], Uint8Array>;

/** Published parts are rebuilt when this changes: a digest of the files, then a revision of the rules that read them. */
export const GEOGRAPHY_VERSION = 'cacd2893cf08.1';

export const EARTH_KM = 6371;

/** In a degree. */
export const RADIANS = Math.PI / 180;

/** Of latitude. Rounded down, so that so many degrees always cover the distance. */
export const KM_PER_DEGREE = 111;

/** An event at sea belongs to a coast this near: 200 nautical miles. */
export const COASTAL_KM = 370;

/** `population_density` counts the people in towns this near. */
export const POPULATION_RADIUS_KM = 50;

/** The least `population_density` of each `urbanization_level` above Low, in people per km². */
export const URBANIZATION_FROM = { Medium: 25, High: 150 } as const;
