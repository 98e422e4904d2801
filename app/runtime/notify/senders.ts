import { unescape as decoded } from 'node:querystring';
import { messageOf, SettingsError } from '../../../model/errors.js';
import type { Destination } from '../../../model/notify/destinations.js';
import { kindOf, notifyVariable } from '../../../model/notify/settings.js';
import { oneLine, shortened } from '../../../transforms/notify/words.js';
import type { Home } from '../home.js';
import { kafka, mqtt } from './brokers.js';
import { type Address, type Attempt, email, SECRET, webhook } from './transports.js';

/** A destination that is ready to be sent to. */
export interface Sender {
  name: string;
  settings: Destination;
  /** Makes one attempt, and gives why it failed. It rejects only when its signal fires. */
  send: Attempt;
}

function addressOf(name: string, settings: Destination): Address {
  const { url: given, username, password, secret, headers, body, oauth2, from, setting } = settings;
  const kind = kindOf(settings);
  const missing = (key: string) =>
    new SettingsError(`${setting} has no ${key}. Set it there, or in ${notifyVariable(name, key)}.`);
  if (!given && (kind === 'webhook' || kind === 'email')) throw missing('url');
  if (!secret && JSON.stringify([headers, body]).match(SECRET)) throw missing('secret');
  if (oauth2?.token_url && !oauth2.client_secret && !oauth2.refresh_token)
    throw missing('oauth2.client_secret');
  const url = given ? new URL(given) : undefined;
  const login = {
    user: username ?? decoded(url?.username ?? ''),
    pass: password ?? decoded(url?.password ?? ''),
  };
  if (oauth2) login.user ||= from?.replace(/.*<|>$/g, '') ?? '';
  else if (username && !login.pass && kind === 'email') throw missing('password');
  if (url) [url.username, url.password] = ['', ''];
  return { url, login: login.user || login.pass ? login : undefined };
}

export async function openSender(home: Home, name: string, settings: Destination): Promise<Sender> {
  const address = addressOf(name, settings);
  const attempt = await { webhook, email, mqtt, kafka }[kindOf(settings)](settings, address, home);
  // A server's answer may quote what it was sent.
  const { url, login } = address;
  const inUrl = `${url?.pathname}?${url?.search}`.split(/[/?&=:]/).filter((part) => part.length >= 16);
  const secrets = [login?.pass, settings.secret, ...inUrl].filter(Boolean) as string[];
  const shown = (error: string) =>
    shortened(oneLine(secrets.reduce((text, secret) => text.replaceAll(secret, '***'), error)), 400);

  const send: Attempt = async (notices, stop, recipients) => {
    const request = new AbortController();
    const cancel = () => request.abort();
    const timer = setTimeout(cancel, settings.timeout);
    stop.addEventListener('abort', cancel);
    try {
      stop.throwIfAborted();
      const failure = await attempt(notices, request.signal, recipients);
      return failure && { ...failure, error: shown(failure.error) };
    } catch (error) {
      stop.throwIfAborted();
      if (request.signal.aborted) return { error: 'it did not answer in time' };
      // It is kept, to be sent once the template is mended.
      return { error: shown(`its template fails: ${messageOf(error)}`), fault: 'notice' };
    } finally {
      clearTimeout(timer);
      stop.removeEventListener('abort', cancel);
    }
  };
  return { name, settings, send };
}
