import { createServer } from 'node:http';
import { expect } from 'vitest';
import { progressOf } from '../../adapters/postgres/sensors/progress.js';
import { eventually } from './eventually.js';
import { atEnd } from './homes.js';

export const rowsOf = async (home, query, ...values) =>
  (await (await home.database()).query({ text: query, values, rowMode: 'array' })).rows;

export const progress = async (home, pipeline) => progressOf(await home.database(), pipeline);

export const untilCounts = (home, pipeline, counts) =>
  eventually(async () => expect((await progress(home, pipeline)).counts).toMatchObject(counts));

export const handleOf = async (home, pipeline) =>
  (await home.temporal()).workflow.getHandle(`quakeline-sensors-${pipeline}`);

/** A webhook on loopback that keeps what it is sent, and answers with the status that `answer` gives. */
export async function webhookServer(answer) {
  const posts = [];
  const server = createServer(async (request, response) => {
    const post = { headers: request.headers, body: JSON.parse(Buffer.concat(await request.toArray())) };
    posts.push(Object.assign(post, { status: await answer(post) }));
    response.writeHead(post.status).end();
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  atEnd(() => server.close());
  return { posts, host: `127.0.0.1:${server.address().port}` };
}
