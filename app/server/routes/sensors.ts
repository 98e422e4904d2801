import { createReadStream } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import pLimit from 'p-limit';
import { z } from 'zod';
import { withScratch } from '../../../adapters/files/scratch.js';
import type { Pool } from '../../../adapters/postgres/pool.js';
import {
  type ListQuery,
  scanList,
  sensorPage,
  sensorSeries,
  type WholeList,
} from '../../../adapters/postgres/sensors/lists.js';
import { pageOf } from '../../../model/api/parameters.js';
import * as schemas from '../../../model/api/sensors.js';
import { toCsvLine } from '../../runtime/csv-line.js';
import type { Home } from '../../runtime/home.js';
import { linksOf } from '../../runtime/relays/health.js';
import { type Api, answers, described, paged } from '../api.js';
import type { CsvLines, Downloads } from '../downloads.js';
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

/** All downloads together take one of the connections that the pipelines share. */
const inTurn = pLimit(1);

/** A sensor list as lines of CSV. They go through a file, so that a slow reader holds no connection. */
const listCsv =
  (pool: Pool, list: WholeList): CsvLines =>
  (write, signal) =>
    withScratch(async (folder) => {
      const file = join(folder, 'rows.csv');
      const keep = (rows: unknown[][]) => appendFile(file, rows.map((row) => `${toCsvLine(row)}\n`).join(''));
      await keep([]);
      await inTurn(() => scanList(pool, list, keep, signal));
      for await (const lines of createReadStream(file, { signal })) await write({ lines });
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
    described(
      'Readings averaged into steps, for a chart',
      z.object({ step_seconds: z.int(), data: z.array(schemas.seriesPoint) }),
      { querystring: schemas.seriesQuery },
    ),
    async ({ query }) => {
      await checkPipeline(home, query.pipeline);
      return sensorSeries(await home.database(), query);
    },
  );

  api.get(
    '/api/v1/pipelines',
    described(
      'Pipelines with their state, thresholds, lag, watermark and counts, and the links they rely on',
      schemas.pipelineList,
      { querystring: z.strictObject({}) },
    ),
    async () => ({ data: await watchedPipelines(home), links: await linksOf(home) }),
  );
}
