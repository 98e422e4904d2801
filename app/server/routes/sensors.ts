import { basename } from 'node:path';
import { z } from 'zod';
import { sensorPage, sensorSeries } from '../../../adapters/postgres/sensors/lists.js';
import { type Cursor, pageOf } from '../../../model/api/parameters.js';
import * as schemas from '../../../model/api/sensors.js';
import type { Home } from '../../runtime/home.js';
import { type Api, answers, paged } from '../api.js';
import { checkPipeline, pipelineViews } from '../pipelines.js';

interface ListQuery {
  pipeline?: string;
  limit: number;
  cursor?: Cursor;
}

type StoredLetter = Omit<schemas.DeadLetter, 'key' | 'value'> & Record<'key' | 'value', Buffer | null>;

const withText = ({ key, value, ...letter }: StoredLetter): schemas.DeadLetter => ({
  ...letter,
  key: key?.toString() ?? null,
  value: value?.toString() ?? null,
  key_base64: key?.toString('base64') ?? null,
  value_base64: value?.toString('base64') ?? null,
});

export function sensorRoutes(api: Api, home: Home): void {
  /** Serves a statement under the last part of its name. */
  function list<Stored>(
    statement: string,
    summary: string,
    querystring: z.ZodType<ListQuery>,
    row: z.ZodType,
    show: (stored: Stored) => unknown = (stored) => stored,
  ): void {
    const schema = { summary, querystring, response: answers(pageOf(row)) };
    api.get(`/api/v1/${basename(statement)}`, { schema }, async (request) => {
      await checkPipeline(home, request.query.pipeline);
      const { rows, cursor } = await sensorPage<Stored>(await home.database(), statement, request.query);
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
        summary: 'Pipelines with their thresholds, lag, watermark and counts',
        querystring: z.strictObject({}),
        response: answers(z.object({ data: z.array(schemas.pipeline) })),
      },
    },
    async () => ({ data: await pipelineViews(home) }),
  );
}
