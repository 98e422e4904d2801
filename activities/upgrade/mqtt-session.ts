import { filtersCovering } from '../../transforms/sensors/mqtt-filters.js';

/** 0.2.0 did not note its subscriptions. For a client with none noted, these are the filters that its session may hold. */
export const unnotedFilters = (noted: string[], routed: string[]): string[] =>
  noted.length > 0 ? [] : routed.flatMap(filtersCovering);
