import { randomUUID } from 'node:crypto';
import { unescape as decoded } from 'node:querystring';
import { post } from '../../../adapters/webhook/post.js';
import { messageOf, SettingsError } from '../../../model/errors.js';
import { WEBHOOK } from '../../../model/notify/destinations.js';
import { type Failure, idOf, type Notice } from '../../../model/notify/notice.js';
import { type NotifyDestination, notifyVariable } from '../../../model/notify/settings.js';
import { iso } from '../../../model/time.js';
import { PRESET_BODIES } from '../../../transforms/notify/presets.js';
import type * as Templates from '../../../transforms/notify/template.js';
import { oneLine, shortened } from '../../../transforms/notify/words.js';

/** A destination that is ready to be sent to. */
export interface Sender {
  name: string;
  settings: NotifyDestination;
  /** Makes one attempt, and gives why it failed. It rejects only when `stop` fires. */
  send(notice: Notice, stop: AbortSignal, recipients?: string[]): Promise<Failure | null>;
}

type Attempt = Sender['send'];

interface Address {
  url: URL;
  login?: { user: string; pass: string };
}

const SECRET = /\{\{\s*secret\s*\}\}/g;

/** It has every field that an alert has, so that it tries all of a template. */
export const trialNotice = (): Notice => ({
  episode: randomUUID(),
  state: 'open',
  pipeline: 'test',
  sensor: 'test',
  metric: 'test',
  rule: 'test',
  message: 'This is a test from Quakeline. Nothing is wrong',
  time: iso(Date.now()),
  value: 0,
});

/** A fault in a template shows now, and not at the first alert. */
async function templateOf(
  setting: string,
  { secret }: NotifyDestination,
  compile: (templates: typeof Templates) => Templates.Template,
): Promise<(notice: Notice) => string> {
  const templates = await import('../../../transforms/notify/template.js');
  try {
    const template = compile(templates);
    const render = (notice: Notice) => template(templates.fieldsOf(notice, secret));
    const trial = trialNotice();
    render(trial);
    render({ ...trial, state: 'closed', pipeline: null, sensor: null, metric: null, value: null });
    return render;
  } catch (error) {
    throw new SettingsError(`${setting}: ${messageOf(error)}.`);
  }
}

function bodyOf(setting: string, settings: NotifyDestination, type: string) {
  const { preset, body } = settings;
  if (preset) return (notice: Notice) => JSON.stringify(PRESET_BODIES[preset](notice, settings));
  if (!body)
    return (notice: Notice) =>
      JSON.stringify({ id: idOf(notice), ...notice, reason: notice.reason ?? undefined });
  return templateOf(`${setting}.body`, settings, ({ textTemplate, structureTemplate }) => {
    if (typeof body === 'string') return textTemplate(body, type);
    if (!/json/i.test(type))
      throw new Error('a mapping is sent as JSON. For another Content-Type, write it as text');
    const render = structureTemplate(body);
    return (fields) => JSON.stringify(render(fields));
  });
}

async function webhook(
  setting: string,
  settings: NotifyDestination,
  { url, login }: Address,
): Promise<Attempt> {
  const { headers: given = {}, secret, preset } = settings;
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
    return async () => ({ error: `a header cannot be sent (check ${setting}.headers)` });
  }
  const render = await bodyOf(setting, settings, shared.get('content-type') ?? '');
  return (notice, signal) => {
    const headers = new Headers({ 'idempotency-key': idOf(notice), ...Object.fromEntries(shared) });
    return post({ url, headers, body: render(notice), explains: preset !== undefined }, signal);
  };
}

async function email(setting: string, settings: NotifyDestination, address: Address): Promise<Attempt> {
  const { from = '', to = [], subject = '{{ title }}', body = '{{ text }}', tls } = settings;
  const send = (await import('../../../adapters/mail/send.js')).openMail({ ...address, tls, setting });
  const subjectOf = await templateOf(`${setting}.subject`, settings, ({ textTemplate }) =>
    textTemplate(subject),
  );
  const textOf = await templateOf(`${setting}.body`, settings, ({ textTemplate }) => textTemplate(`${body}`));
  return (notice, signal, recipients) =>
    send(
      { id: idOf(notice), from, to, recipients, subject: oneLine(subjectOf(notice)), text: textOf(notice) },
      signal,
    );
}

function addressOf(name: string, settings: NotifyDestination): Address {
  const { url: given, username, password, secret, headers, body } = settings;
  const missing = (key: string) =>
    new SettingsError(`notify.${name} has no ${key}. Set it there, or in ${notifyVariable(name, key)}.`);
  if (!given) throw missing('url');
  if (!secret && JSON.stringify([headers, body]).match(SECRET)) throw missing('secret');
  const url = new URL(given);
  const login = { user: username ?? decoded(url.username), pass: password ?? decoded(url.password) };
  if (username && !login.pass && settings.to) throw missing('password');
  [url.username, url.password] = ['', ''];
  return { url, login: login.user || login.pass ? login : undefined };
}

export async function openSender(name: string, settings: NotifyDestination): Promise<Sender> {
  const address = addressOf(name, settings);
  const attempt = await (settings.to ? email : webhook)(
    name === WEBHOOK ? name : `notify.${name}`,
    settings,
    address,
  );
  // A server's answer may quote what it was sent.
  const { url, login } = address;
  const inUrl = `${url.pathname}${url.search}`.split(/[/?&=:]/).filter((part) => part.length >= 16);
  const secrets = [login?.pass, settings.secret, ...inUrl].filter(Boolean) as string[];
  const shown = (error: string) =>
    shortened(oneLine(secrets.reduce((text, secret) => text.replaceAll(secret, '***'), error)), 400);

  async function send(notice: Notice, stop: AbortSignal, recipients?: string[]): Promise<Failure | null> {
    const request = new AbortController();
    const cancel = () => request.abort();
    const timer = setTimeout(cancel, settings.timeout);
    stop.addEventListener('abort', cancel);
    try {
      stop.throwIfAborted();
      const failure = await attempt(notice, request.signal, recipients);
      return failure && { ...failure, error: shown(failure.error) };
    } catch (error) {
      stop.throwIfAborted();
      if (request.signal.aborted) return { error: 'it did not answer in time' };
      // It is kept, to be sent once the template is mended.
      return { error: shown(`its template fails: ${messageOf(error)}`) };
    } finally {
      clearTimeout(timer);
      stop.removeEventListener('abort', cancel);
    }
  }
  return { name, settings, send };
}
