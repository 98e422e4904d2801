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

const isToken = (offered: string, token?: string) =>
  token !== undefined && timingSafeEqual(digest(offered), digest(token));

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

/**
 * Sec-Fetch-Site is the browser's own verdict, which holds behind any proxy. Over plain HTTP, browsers send only Origin.
 * Other programs send neither.
 */
function isFromAnotherSite({ headers }: FastifyRequest): boolean {
  if (headers['sec-fetch-site']) return headers['sec-fetch-site'] !== 'same-origin';
  if (!headers.origin) return false;
  const hosts = [headers.host, ...String(headers['x-forwarded-host'] ?? '').split(/, */)];
  return !hosts.some((host) => host && host.toLowerCase() === URL.parse(headers.origin ?? '')?.host);
}

function checkWrite(request: FastifyRequest, reply: FastifyReply, writeToken?: string): void {
  const { authorization = '', 'content-type': type = '' } = request.headers;
  if (!writeToken) {
    throw new Refusal(
      403,
      'Writing is off. To turn it on, set http.write_token or QUAKELINE_HTTP_WRITE_TOKEN, and start Quakeline again.',
    );
  }
  if (isFromAnotherSite(request)) {
    throw new Refusal(
      403,
      "Pages of other sites cannot write. If this is Quakeline's own page, have your proxy send X-Forwarded-Host.",
    );
  }
  // A browser sends Basic by itself, for any page, and answers a Basic challenge with its login prompt.
  if (!/^bearer /i.test(authorization) || !isToken(offeredToken(authorization), writeToken)) {
    // At any 401, a browser forgets the login that it reads with.
    if (request.headers.origin) throw new Refusal(403, 'The server did not accept that write token.');
    reply.header('www-authenticate', 'Bearer realm="Quakeline"');
    throw new Refusal(401, 'Writing needs the write token, sent as "Authorization: Bearer TOKEN".');
  }
  if (!/^application\/json\s*(;|$)/i.test(type))
    throw new Refusal(415, 'Send JSON, with "Content-Type: application/json".');
}

/** It never asks for Basic, so no browser has that to send by itself. */
function checkIngest({ headers }: FastifyRequest, reply: FastifyReply, ingestToken?: string): void {
  if (!ingestToken) {
    throw new Refusal(
      403,
      'Ingest is off. To turn it on, set http.ingest_token or QUAKELINE_HTTP_INGEST_TOKEN, and start Quakeline again.',
    );
  }
  if (isToken(offeredToken(headers.authorization), ingestToken)) return;
  reply.header('www-authenticate', 'Bearer realm="Quakeline"');
  throw new Refusal(
    401,
    'Send the ingest token as "Authorization: Bearer TOKEN", or as the password of any user.',
  );
}

/** The hook that every request passes first. */
export function guard(settings: HttpSettings) {
  checkExposure(settings);
  const { host, token, write_token, ingest_token } = settings;
  return async (request: FastifyRequest, reply: FastifyReply) => {
    reply.headers(HEADERS);
    // Its token is all that it needs, so a proxy may pass any Host.
    if (request.routeOptions.url?.startsWith('/ingest/')) return checkIngest(request, reply, ingest_token);
    // A web page can point its own name at 127.0.0.1, and then read from here as if from itself.
    if (isLoopback(host) && !isLoopback(request.hostname)) {
      throw new Refusal(403, 'This server answers only to localhost and loopback addresses in Host.');
    }
    if (!request.is404 && !['GET', 'HEAD'].includes(request.method))
      return checkWrite(request, reply, write_token);
    if (!token || request.routeOptions.url === '/healthz') return;
    const offered = offeredToken(request.headers.authorization);
    if (isToken(offered, token) || isToken(offered, write_token)) return;
    reply.header('www-authenticate', 'Basic realm="Quakeline"');
    throw new Refusal(
      401,
      'Send the token as "Authorization: Bearer TOKEN", or as the password of any user.',
    );
  };
}
