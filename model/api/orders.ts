// Apart from the schemas, so that the dashboard can import it without them.

export const DIRECTIONS = ['asc', 'desc'] as const;
type Direction = (typeof DIRECTIONS)[number];

/** What a list of earthquakes can be sorted by, and the direction that each has unless another is asked for. */
export const ORDERS = {
  time: 'desc',
  mag: 'desc',
  depth: 'desc',
  latitude: 'desc',
  longitude: 'desc',
  country: 'asc',
  seismic_region: 'asc',
  plate: 'asc',
} as const satisfies Record<string, Direction>;
export type Order = keyof typeof ORDERS;
