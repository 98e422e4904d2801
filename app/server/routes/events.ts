import { Readable } from 'node:stream';
import { z } from 'zod';
import type { Queryable } from '../../../adapters/postgres/pool.js';
import { type FeedFilter, readFeed } from '../../../adapters/postgres/sensors/feed.js';
import { storeOf } from '../../../adapters/postgres/sensors/progress.js';
import { eventsHeaders, eventsQuery } from '../../../model/api/sensors.js';
import { messageOf } from '../../../model/errors.js';
import type { Home } from '../../runtime/home.js';
import { sleepUnlessStopped } from '../../runtime/waiting.js';
import { type Api, answers } from '../api.js';
import { checkPipeline } from '../pipelines.js';

const POLL_MS = 200;
const KEEP_ALIVE_MS = 15_000;

/** An id follows the last event of its commits, so a client that resumes from it misses nothing. */
async function* messages(db: Queryable, after: number, filter: FeedFilter, gone: AbortSignal) {
  yield `retry: 1000\nid: ${after}\n\n`;
  let [seen, sentAt] = [after, Date.now()];
  while (!gone.aborted) {
    const { events, through } = await readFeed(db, seen, filter);
    if (events.length > 0 || Date.now() - sentAt > KEEP_ALIVE_MS) {
      const lines = events.map((event) => `data: ${JSON.stringify(event)}\n`);
      yield `${lines.join('\n')}id: ${through}\n\n`;
      sentAt = Date.now();
    }
    if (through === seen) await sleepUnlessStopped(POLL_MS, gone);
    seen = through;
  }
}

export function eventRoutes(api: Api, home: Home): void {
  const schema = {
    summary: 'Server-sent events of what the pipelines commit, as `sensors tail --json` prints them',
    querystring: eventsQuery,
    headers: eventsHeaders,
    response: answers({ content: { 'text/event-stream': { schema: z.unknown() } } }),
  };
  api.get('/api/v1/events', { schema, exposeHeadRoute: false }, async ({ query, headers }, reply) => {
    const { pipeline, kinds } = query;
    await checkPipeline(home, pipeline);
    const gone = new AbortController();
    reply.raw.once('close', () => gone.abort());
    const db = await home.database();
    const { head } = await storeOf(db);
    // An id past the head is from another database, and waiting for it would hide everything until then.
    const after = Math.min(headers['last-event-id'] ?? query.after ?? head, head);
    const filter = { kinds, pipelines: pipeline ? [pipeline] : undefined };
    // The stream asks for a page only when the client has taken the last, so a slow client costs no memory.
    const stream = Readable.from(messages(db, after, filter, gone.signal), { objectMode: false });
    stream.on('error', (error) => home.log.debug(`An event stream ended: ${messageOf(error)}`));
    return reply.type('text/event-stream').header('x-accel-buffering', 'no').send(stream);
  });
}
