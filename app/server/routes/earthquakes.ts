import { z } from 'zod';
import type { StarReader } from '../../../adapters/destination/star-reader.js';
import {
  type Earthquake,
  earthquake,
  earthquakeQuery,
  earthquakeSummary,
  featureCollection,
  type Resolution,
  type SummaryQuery,
  summaryQuery,
} from '../../../model/api/earthquakes.js';
import { eventDetails, eventPath } from '../../../model/api/event.js';
import { PAGE_ROWS, pageOf } from '../../../model/api/parameters.js';
import { site } from '../../../model/api/sites.js';
import { magnitudeStats, statsQuery } from '../../../model/api/stats.js';
import { statsOf } from '../../../transforms/earthquakes/b-value.js';
import { resolutionFor, summarise } from '../../../transforms/earthquakes/summary.js';
import { placeOf } from '../../runtime/destinations.js';
import { openStar } from '../../runtime/earthquakes/open-star.js';
import type { Home } from '../../runtime/home.js';
import { type Api, described, paged } from '../api.js';
import type { Downloads } from '../downloads.js';
import { Refusal } from '../faults.js';
import type { StarRows } from '../star-csv.js';

/** GeoJSON's third coordinate is a height in metres, so depth stays among the properties. */
const toFeature = (event: Earthquake) => ({
  type: 'Feature' as const,
  id: event.earthquake_id,
  geometry: { type: 'Point' as const, coordinates: [event.longitude, event.latitude] },
  properties: event,
});

async function summaryOf(star: StarReader, publication: string, query: SummaryQuery) {
  const at = async (resolution: Resolution) =>
    summarise(await star.groups(publication, query, resolution), resolution);
  const summary = await at(resolutionFor(query, await star.span(publication, query)));
  // The matching events may span far less than the catalogue, and would then fill a single bar.
  const { first, last } = summary.totals;
  const finer = resolutionFor(query, Number(last) - Number(first));
  return first && finer.interval !== summary.interval ? at(finer) : summary;
}

export function earthquakeRoutes(api: Api, home: Home, downloads: Downloads): void {
  const { target } = home.config;
  const reader = () => home.once('star reader', () => openStar(home));

  api.get(
    '/api/v1/earthquakes',
    described(
      'Events of the published star, as JSON, GeoJSON or CSV',
      z.union([pageOf(earthquake), featureCollection]),
      { querystring: earthquakeQuery },
    ),
    async (request, reply) => {
      const star = await reader();
      const publication = await star.publication();
      const { format, limit, ...query } = request.query;
      if (format === 'csv') {
        const columns = Object.keys(earthquake.shape);
        const statement = publication ? star.listing(query, limit) : undefined;
        return downloads.send<StarRows>(reply, {
          name: 'earthquakes.csv',
          columns,
          job: ['app/server/star-csv', 'starCsv'],
          input: statement && { ...statement, columns, place: await placeOf(home, target) },
        });
      }
      const { data, next } = paged(
        request,
        publication ? await star.page(publication, query, limit ?? PAGE_ROWS) : { rows: [] },
      );
      if (format === 'json') return { data, next };
      reply.type('application/geo+json');
      return { type: 'FeatureCollection' as const, features: data.map(toFeature), next };
    },
  );

  api.get(
    '/api/v1/earthquakes/summary',
    described(
      'Totals, and counts by region, country, plate, seismic region, magnitude type, time, magnitude and map cell',
      earthquakeSummary,
      { querystring: summaryQuery },
    ),
    async ({ query }) => {
      const star = await reader();
      const publication = await star.publication();
      if (!publication) return { target, published: false, ...summarise([], resolutionFor(query, 0)) };
      return { target, published: true, ...(await summaryOf(star, publication, query)) };
    },
  );

  api.get(
    '/api/v1/earthquakes/stats',
    described(
      'The magnitude of completeness and the b-value, by default of earthquakes alone',
      magnitudeStats,
      { querystring: statsQuery },
    ),
    async ({ query }) => {
      const star = await reader();
      const publication = await star.publication();
      return statsOf(publication ? await star.magnitudes(publication, query) : [], query);
    },
  );

  api.get(
    '/api/v1/sites',
    described('The sites that are watched for earthquakes', z.object({ data: z.array(site) }), {
      querystring: z.strictObject({}),
    }),
    async () => ({
      data: Object.entries(home.config.watch).map(
        ([name, { latitude = null, longitude = null, within_km = null, min_mag = null }]) => ({
          name,
          latitude,
          longitude,
          within_km,
          min_mag,
        }),
      ),
    }),
  );

  api.get(
    '/api/v1/earthquakes/:id',
    described("One event, with its context, its imputed fields and each agency's report", eventDetails, {
      params: eventPath,
      querystring: z.strictObject({}),
    }),
    async ({ params: { id } }) => {
      const star = await reader();
      const publication = await star.publication();
      const keys = publication ? await star.keysOf(publication, id) : [];
      if (keys.length > 1)
        throw new Refusal(
          409,
          `Several earthquakes have the id ${id}. Ask for one by its key: ${keys.join(', ')}`,
        );
      const event = publication && keys[0] !== undefined && (await star.event(publication, keys[0]));
      if (!event) throw new Refusal(404, `No earthquake published on the ${target} target has the id ${id}.`);
      return event;
    },
  );
}
