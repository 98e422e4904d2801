import { z } from 'zod';
import { ackBody, acknowledged, muteBody, unmuteBody } from '../../../model/api/actions.js';
import { mute as muted } from '../../../model/api/sensors.js';
import type { Home } from '../../runtime/home.js';
import { ack, mute, unmute } from '../../runtime/sensors/actions.js';
import { type Api, described } from '../api.js';

const noParameters = z.strictObject({});

const writing = <Body, Answer extends z.ZodRawShape>(summary: string, body: Body, answer: Answer) =>
  described(summary, z.object(answer), { security: [{ write_token: [] }], querystring: noParameters, body });

/** The routes that write. `guard` has asked for the write token before any of them runs. */
export function actionRoutes(api: Api, home: Home): void {
  api.get(
    '/api/v1/access',
    described('Whether writing is on', z.object({ writing: z.boolean() }), { querystring: noParameters }),
    () => ({ writing: home.config.http.write_token !== undefined }),
  );

  api.post(
    '/api/v1/ack',
    writing('Acknowledge open alerts', ackBody, { data: z.array(acknowledged) }),
    async ({ body }) => ({ data: await ack(home, body, body) }),
  );

  const mutes = z.array(muted);
  api.post(
    '/api/v1/mute',
    writing('Hold notifications back for a time', muteBody, { data: mutes }),
    async ({ body }) => ({ data: await mute(home, body, body.for, body) }),
  );

  const wider = mutes.describe('The wider mutes that still cover what was named.');
  api.post(
    '/api/v1/unmute',
    writing('End mutes early', unmuteBody, { data: mutes, wider }),
    async ({ body }) => {
      const { lifted, wider } = await unmute(home, body, body);
      return { data: lifted, wider };
    },
  );
}
