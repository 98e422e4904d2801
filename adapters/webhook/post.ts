import type { Failure } from '../../model/notify/notice.js';
import { jsonIn, retryAfter } from '../http/answers.js';

/** Bad Request, Conflict, Content Too Large and Unprocessable Content. */
const OF_THE_MESSAGE = [400, 409, 413, 422];
/** Request Timeout, Too Early and Too Many Requests. */
const PASSING = [408, 425, 429];
/** Chat services also answer 400 for a chat that is gone or a workflow that is off, so their words must blame the message. */
const BLAMES_MESSAGE = /^$|payload|block|text|content|entit|attachment|too.?(long|large)/i;

interface Post {
  url: URL;
  headers: Headers;
  body: string;
  /** The receiver is a chat service, whose answer says briefly what is wrong. Any other might quote the request. */
  explains: boolean;
}

async function refusal(response: Response, explains: boolean): Promise<Failure> {
  const { status, headers } = response;
  const text = explains ? await response.text().catch(() => '') : '';
  const { description, message, error, errors = {}, parameters } = jsonIn(text);
  const said = String(description ?? message ?? Object(error).code ?? text);
  const ofMessage =
    OF_THE_MESSAGE.includes(status) &&
    (status !== 400 || BLAMES_MESSAGE.test(said + Object.keys(Object(errors))));
  // Telegram's is in the body.
  const waitMs = retryAfter(headers) || Object(parameters).retry_after * 1000 || undefined;
  const wait =
    waitMs && waitMs >= 60_000 ? `, and asked for a wait of ${Math.round(waitMs / 60_000)} min` : '';
  return {
    error: `it answered ${status}${/^[\w :',.-]{1,120}$/.test(said) ? ` (${said})` : ''}${wait}`,
    fault: ofMessage ? 'message' : status < 500 && !PASSING.includes(status) ? 'destination' : undefined,
    waitMs,
    throttled: status === 429,
  };
}

/** Posts once. It gives why that failed, in words that hold no part of the URL, which is often the secret. */
export async function post(
  { url, headers, body, explains }: Post,
  signal: AbortSignal,
): Promise<Failure | null> {
  try {
    const response = await fetch(url, { method: 'POST', headers, body, redirect: 'manual', signal });
    const failure = response.ok ? null : await refusal(response, explains);
    await response.body?.cancel().catch(() => {});
    return failure;
  } catch (error) {
    signal.throwIfAborted();
    const cause = (error as Error).cause as NodeJS.ErrnoException | undefined;
    return { error: `it cannot be reached (${cause?.code ?? 'check its URL'})`, fault: 'destination' };
  }
}
