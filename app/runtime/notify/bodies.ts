import { randomUUID } from 'node:crypto';
import { messageOf, SettingsError } from '../../../model/errors.js';
import { type Destination, isBroker } from '../../../model/notify/destinations.js';
import { idOf, type Notice } from '../../../model/notify/notice.js';
import { iso } from '../../../model/time.js';

type Render = (notice: Notice) => string;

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

/** Compiles the template under a destination's key. A fault in it shows now, and not at the first alert. */
export async function templateOf(
  destination: Destination,
  key: string,
  source: string | object,
  type?: string,
): Promise<Render> {
  const { fieldsOf, structureTemplate, textTemplate } = await import(
    '../../../transforms/notify/template.js'
  );
  try {
    const isText = typeof source === 'string';
    if (!isText && !/json/i.test(type ?? ''))
      throw new Error('a mapping is sent as JSON. For another Content-Type, write it as text');
    const template = isText ? textTemplate(source, type) : structureTemplate(source);
    const render: Render = (notice) => {
      const body = template(fieldsOf(notice, destination.secret));
      return isText ? `${body}` : JSON.stringify(body);
    };
    const trial = trialNotice();
    render(trial);
    render({ ...trial, severity: 'critical', reminder: 1 });
    if (isBroker(destination)) render({ ...trial, state: 'acknowledged', value: null, by: 'test' });
    render({ ...trial, state: 'closed', pipeline: null, sensor: null, metric: null, value: null });
    return render;
  } catch (error) {
    throw new SettingsError(`${destination.setting}.${key}: ${messageOf(error)}.`);
  }
}

/** The fields after `value` are left out where they do not apply. */
function plainJson(notice: Notice): string {
  const { reason, began_at, severity, by, reminder, revision, earthquake, reopened: _, ...always } = notice;
  const given = Object.entries({ reason, began_at, severity, by, reminder, revision, earthquake }).filter(
    ([, value]) => value,
  );
  return JSON.stringify({ id: idOf(notice), ...always, ...Object.fromEntries(given) });
}

/** What a program is sent: the destination's `body`, or else the notice itself. */
export const bodyOf = async (destination: Destination, type: string): Promise<Render> =>
  destination.body ? templateOf(destination, 'body', destination.body, type) : plainJson;
