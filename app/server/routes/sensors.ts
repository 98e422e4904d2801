import { basename } from 'node:path';
import { z } from 'zod';
import { type ListQuery, sensorPage, sensorSeries } from '../../../adapters/postgres/sensors/lists.js';
import { pageOf } from '../../../model/api/parameters.js';
import * as schemas from '../../../model/api/sensors.js';
import type { Home } from '../../runtime/home.js';
import { linksOf } from '../../runtime/relays/health.js';
import { type Api, answers, paged } from '../api.js';
import type { Downloads } from '../downloads.js';
import { listCsv } from '../list-csv.js';
import { checkPipeline, watchedPipelines } from '../pipelines.js';

type Row = Record<string, unknown>;
type StoredLetter = Omit<schemas.DeadLetter, 'key' | 'value'> & Record<'key' | 'value', Buffer | null>;

const withText = ({ key, value, ...letter }: StoredLetter): schemas.DeadLetter => ({
  ...letter,
  key: key?.toString() ?? null,
  value: value?.toString() ?? null,
  key_base64: key?.toString('base64') ?? null,
  value_base64: value?.toString('base64') ?? null,
});

export function sensorRoutes(api: Api, home: Home, downloads: Downloads): void {
  /** Serves a statement under the last part of its name. */
  function list<Stored extends Row>(
    statement: string,
    summary: string,
    querystring: z.ZodType<ListQuery & { pipeline?: string; format?: string }>,
    row: z.ZodObject,
    show: (stored: Stored) => Row = (stored) => stored,
  ): void {
    const schema = { summary, querystring, response: answers(pageOf(row)) };
    api.get(`/api/v1/${basename(statement)}`, { schema }, async (request, reply) => {
      const { query } = request;
      await checkPipeline(home, query.pipeline);
      const pool = await home.database();
      if (query.format === 'csv') {
        const columns = Object.keys(row.shape);
        const job = listCsv(pool, { list: statement, query, columns });
        return downloads.send(reply, { name: `${basename(statement)}.csv`, columns, job });
      }
      const { rows, cursor } = await sensorPage<Stored>(pool, statement, query);
      return paged(request, { rows: rows.map(show), cursor });
    });
  }

  list(
    'api/sensors/sensors',
    'Sensors with their state and latest values',
    schemas.sensorListQuery,
    schemas.sensor,
  );
  list('api/sensors/readings', 'Readings, the latest first', schemas.readingsQuery, schemas.reading);
  list('api/sensors/windows', 'Windows that overlap the range', schemas.windowsQuery, schemas.sensorWindow);
  list('api/sensors/statuses', "Each warehouse's present status", schemas.sensorsQuery, schemas.joinStatus);
  list(
    'api/sensors/status-changes',
    'Changes of those statuses',
    schemas.statusChangesQuery,
    schemas.statusChange,
  );
  list('api/sensors/alerts', 'Alert episodes that overlap the range', schemas.alertsQuery, schemas.alert);
  list('api/sensors/mutes', 'Mutes that are in force', schemas.mutesQuery, schemas.mute);
  list(
    'api/sensors/dead-letters',
    'Messages set aside',
    schemas.deadLettersQuery,
    schemas.deadLetter,
    withText,
  );

  api.get(
    '/api/v1/series',
    {
      schema: {
        summary: 'Readings averaged into steps, for a chart',
        querystring: schemas.seriesQuery,
        response: answers(z.object({ step_seconds: z.int(), data: z.array(schemas.seriesPoint) })),
      },
    },
    async ({ query }) => {
      await checkPipeline(home, query.pipeline);
      return sensorSeries(await home.database(), query);
    },
  );

  api.get(
    '/api/v1/pipelines',
    {
      schema: {
        summary:
          'Pipelines with their state, thresholds, lag, watermark and counts, and the links they rely on',
        querystring: z.strictObject({}),
        response: answers(schemas.pipelineList),
      },
    },
    async () => ({ data: await watchedPipelines(home), links: await linksOf(home) }),
  );
}
