import type { Earthquake, EarthquakeSummary } from '../../../model/api/earthquakes.js';
import type { EventDetails } from '../../../model/api/event.js';
import type { Parsed } from '../../../model/api/parameters.js';
import type { MagnitudeStats } from '../../../model/api/stats.js';

export type Stats = MagnitudeStats;
export type Summary = Parsed<EarthquakeSummary>;
export type Quake = Parsed<Earthquake>;
export type Details = Parsed<EventDetails>;
