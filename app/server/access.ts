import { createHash, timingSafeEqual } from 'node:crypto';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { SettingsError } from '../../model/errors.js';
import { type HttpSettings, isLoopback } from '../../model/http-settings.js';
import { Refusal } from './faults.js';

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    ...['script', 'style', 'font', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
    ...['base-uri', 'form-action', 'frame-ancestors'].map((directive) => `${directive} 'none'`),
    "require-trusted-types-for 'script'",
  ].join('; '),
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

const digest = (text: string) => createHash('sha256').update(text).digest();

/** A bearer token, or the password of Basic, which is what a browser can ask its user for. */
function offeredToken(authorization = ''): string {
  const [, scheme = '', credentials = ''] = /^(bearer|basic) +(\S+)$/i.exec(authorization) ?? [];
  if (scheme.toLowerCase() !== 'basic') return credentials;
  const pair = Buffer.from(credentials, 'base64').toString();
  return pair.slice(pair.indexOf(':') + 1);
}

export function checkExposure({ host, token }: HttpSettings): void {
  if (isLoopback(host) || token) return;
  throw new SettingsError(
    `http.host is ${host}, which other machines can reach, so it needs a token. ` +
      'Set QUAKELINE_HTTP_TOKEN or http.token, for instance to the output of: openssl rand -hex 24',
  );
}

/** The hook that every request passes first. */
export function guard(settings: HttpSettings) {
  checkExposure(settings);
  const { host, token } = settings;
  return async (request: FastifyRequest, reply: FastifyReply) => {
    reply.headers(HEADERS);
    // A web page can point its own name at 127.0.0.1, and then read from here as if from itself.
    if (isLoopback(host) && !isLoopback(request.hostname)) {
      throw new Refusal(403, 'This server answers only to localhost and loopback addresses in Host.');
    }
    if (!token || request.routeOptions.url === '/healthz') return;
    if (timingSafeEqual(digest(offeredToken(request.headers.authorization)), digest(token))) return;
    reply.header('www-authenticate', 'Basic realm="Quakeline"');
    throw new Refusal(
      401,
      'Send the token as "Authorization: Bearer TOKEN", or as the password of any user.',
    );
  };
}
