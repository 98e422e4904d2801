import { post } from '../../../adapters/webhook/post.js';
import type { Destination } from '../../../model/notify/destinations.js';
import { type Failure, idOf, type Notices } from '../../../model/notify/notice.js';
import { CHAT_SERVICES } from '../../../transforms/notify/presets.js';
import { oneLine } from '../../../transforms/notify/words.js';
import type { Home } from '../home.js';
import { bodyOf, templateOf } from './bodies.js';

/** Sends one message, and gives why that failed. It rejects when `signal` fires, or for a fault in a template. */
export type Attempt = (
  notices: Notices,
  signal: AbortSignal,
  recipients?: string[],
) => Promise<Failure | null>;

export interface Address {
  /** It has no login. A broker of the home's own has none. */
  url?: URL;
  login?: { user: string; pass: string };
}

export type Transport = (destination: Destination, address: Address, home: Home) => Promise<Attempt>;

export const SECRET = /\{\{\s*secret\s*\}\}/g;

/** A copied URL gets API v6, which gives its waits in milliseconds, and no error for a message that it did not save. */
function discordUrl(copied: URL): URL {
  const url = new URL(copied);
  url.pathname = url.pathname.replace(/\/api(\/v\d)?\/webhooks\//, '/api/v10/webhooks/');
  url.searchParams.set('wait', 'true');
  return url;
}

export const webhook: Transport = async (destination, { url: address, login }) => {
  const { headers: given = {}, secret, preset, setting } = destination;
  let url = address as URL;
  if (preset === 'discord' || /(^|\.)discord(app)?\.com$/.test(url.hostname)) url = discordUrl(url);
  const shared = new Headers({ 'content-type': 'application/json' });
  if (login)
    shared.set('authorization', `Basic ${Buffer.from(`${login.user}:${login.pass}`).toString('base64')}`);
  try {
    for (const [name, value] of Object.entries(given))
      shared.set(
        name,
        value.replace(SECRET, (slot) => secret ?? slot),
      );
  } catch {
    // That error quotes the value.
    return async () => ({
      error: `a header cannot be sent (check ${setting}.headers)`,
      fault: 'destination',
    });
  }
  const render = await bodyOf(destination, shared.get('content-type') ?? '');
  return (notices, signal) => {
    const headers = new Headers({ 'idempotency-key': idOf(notices[0]), ...Object.fromEntries(shared) });
    const body = preset
      ? JSON.stringify(CHAT_SERVICES[preset].body(notices, destination))
      : render(notices[0]);
    return post({ url, headers, body, explains: preset !== undefined }, signal);
  };
};

export const email: Transport = async (destination, { url, login }) => {
  const { from = '', to = [], subject = '{{ title }}', body = '{{ text }}' } = destination;
  const { openMail } = await import('../../../adapters/mail/send.js');
  const send = openMail({ ...destination, url: url as URL, login });
  const subjectOf = await templateOf(destination, 'subject', subject);
  const textOf = await templateOf(destination, 'body', body);
  return ([notice], signal, recipients) =>
    send(
      { id: idOf(notice), from, to, recipients, subject: oneLine(subjectOf(notice)), text: textOf(notice) },
      signal,
    );
};
