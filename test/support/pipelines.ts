import { createServer } from 'node:http';
import { expect } from 'vitest';
import { jsonIn } from '../../adapters/http/answers.js';
import { progressOf } from '../../adapters/postgres/sensors/progress.js';
import { eventually, until } from './eventually.js';
import { atEnd } from './homes.js';

export const rowsOf = async (home, query, ...values) =>
  (await (await home.database()).query({ text: query, values, rowMode: 'array' })).rows;

export const progress = async (home, pipeline) => progressOf(await home.database(), pipeline);

export const untilCounts = (home, pipeline, counts) =>
  eventually(async () => expect((await progress(home, pipeline)).counts).toMatchObject(counts));

const WRONG_WINDOWS = `
  select sensor, window_start, window_end, count::int, truth.n::int
  from sensor_windows as w,
    lateral (select count(*) as n, sum(value) as total, min(value) as least, max(value) as greatest,
               stddev_samp(value) as spread, array_agg(value order by time, batch_id, kafka_offset, member) as ordered
             from sensor_readings as r
             where (r.pipeline, r.sensor, r.metric) = (w.pipeline, w.sensor, w.metric)
               and time >= window_start and time < window_end) as truth
  where pipeline = $1 and (
    (count, sum, avg, min, max, first, last) is distinct from (n, total, total / nullif(n, 0), least, greatest, ordered[1], ordered[n])
    or (stddev is null) <> (spread is null) or abs(stddev - spread) > 1e-9)`;

// A window that had ended when the pipeline took its present shape was never due.
const MISSING_WINDOWS = `
  select sensor, from_ms(start), from_ms(start + size), null, count(*)::int
  from sensor_readings as r
    join sensor_shards as s on s.pipeline = r.pipeline and shard = partition % shards,
    json_to_record(definition -> 'window') as shape (size bigint, slide bigint),
    generate_series(floor(to_ms(time) / slide)::bigint * slide, to_ms(time)::bigint - size + 1, -slide) as start
  where r.pipeline = $1 and start + size > coalesce((former_windows ->> 'until')::float8, '-infinity')
    and not exists (
      select from sensor_windows as w
      where (w.pipeline, w.sensor, w.metric, window_start, window_end)
        = (r.pipeline, r.sensor, r.metric, from_ms(start), from_ms(start + size)))
  group by sensor, metric, start, size`;

/** Windows that differ from the stored readings in their span, as `[sensor, start, end, count, true count]`. A missing one has no count. */
export const wrongWindows = (home, pipeline) =>
  rowsOf(home, `${WRONG_WINDOWS} union all ${MISSING_WINDOWS} order by 1, 2, 3`, pipeline);

export const handleOf = async (home, pipeline) =>
  (await home.temporal()).workflow.getHandle(`quakeline-sensors-${pipeline}`);

/** A webhook on loopback that keeps what it is sent, and answers with `answer`'s status or `[status, headers, text]`. */
export async function webhookServer(answer) {
  const posts = [];
  const server = createServer(async (request, response) => {
    const text = Buffer.concat(await request.toArray()).toString();
    const post = { url: request.url, at: Date.now(), headers: request.headers, text, body: jsonIn(text) };
    const [status, headers, reply] = [await answer(post)].flat();
    posts.push(Object.assign(post, { status }));
    response.writeHead(status, headers).end(reply);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  atEnd(() => server.close());
  return { posts, host: `127.0.0.1:${server.address().port}` };
}

/** Waits until no notification is queued. A post shows before its sender has the answer, and a stop then repeats it. */
export const drained = (home) => until(() => rowsOf(home, 'select from notifications'), []);

const RESULTS = {
  readings: 'topic, partition, kafka_offset, sensor, time, value',
  windows: 'sensor, window_start, window_end, count, sum, min, max, final_batch_id is null',
  alerts: 'sensor, metric, rule, opened_at, closed_at, value, peak, close_reason',
  latest: 'sensor, metric, time, value, breaching_since, memory, dormant',
  join_buffer: 'sensor, metric, time, value',
  statuses: 'sensor, status, since, left_time, right_time',
  status_changes: 'sensor, time, status',
  pairs: 'sensor, time, right_time, status',
};

/** All that a pipeline has stored which does not depend on its name, its batches or its shards. */
export async function resultsOf(home, pipeline) {
  const { counts, offsets } = await progress(home, pipeline);
  const results = { counts, offsets };
  for (const [table, columns] of Object.entries(RESULTS)) {
    const query = `select ${columns} from sensor_${table} where pipeline = $1 order by ${columns}`;
    results[table] = await rowsOf(home, query, pipeline);
  }
  return results;
}
