import type { AlertNotice } from '../../model/sensors/events.js';
import type { SensorSettings } from '../../model/sensors/settings.js';

type Webhook = NonNullable<SensorSettings['webhook']>;

/** Posts one event. It gives why that failed, in words that hold no part of the URL, which is often the secret. */
export async function postAlert(
  webhook: Webhook,
  notice: AlertNotice,
  stop: AbortSignal,
): Promise<string | null> {
  const id = `${notice.episode}:${notice.state}`;
  const request = new AbortController();
  const cancel = () => request.abort();
  const timer = setTimeout(cancel, webhook.timeout);
  stop.addEventListener('abort', cancel);
  try {
    stop.throwIfAborted();
    const url = new URL(webhook.url);
    const headers = new Headers({ 'content-type': 'application/json', 'idempotency-key': id });
    if (url.username || url.password) {
      const login = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`));
      headers.set('authorization', `Basic ${login.toString('base64')}`);
      [url.username, url.password] = ['', ''];
    }
    for (const [name, value] of Object.entries(webhook.headers)) headers.set(name, value);
    const body = JSON.stringify({ id, ...notice });
    const response = await fetch(url, {
      method: 'POST',
      headers,
      body,
      redirect: 'manual',
      signal: request.signal,
    });
    await response.body?.cancel();
    return response.ok ? null : `it answered ${response.status}`;
  } catch (error) {
    if (request.signal.aborted) return 'it did not answer in time';
    const cause = (error as Error).cause as NodeJS.ErrnoException | undefined;
    return `it cannot be reached (${cause?.code ?? 'check sensors.webhook'})`;
  } finally {
    clearTimeout(timer);
    stop.removeEventListener('abort', cancel);
  }
}
