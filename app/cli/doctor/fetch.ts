import { connect } from '../../../activities/earthquakes/fetch/fetch.js';
import { SpanTooLong } from '../../../model/earthquakes/fetch.js';
import { type Service, servicesOf } from '../../../model/earthquakes/fetch-settings.js';
import { counted } from '../../../model/earthquakes/report.js';
import { messageOf } from '../../../model/errors.js';
import type { Check } from './check.js';

const HOUR = 3_600_000;
const PATIENCE_MS = 20_000;

/** Asks about the last hour, with the service's filter, and stores nothing. */
async function tryService(service: Service): Promise<string> {
  const { requests, source } = connect(service, { tries: 1 });
  requests.patienceMs = PATIENCE_MS;
  const end = Date.now();
  const found = await source.ask({ start: end - HOUR, end, since: null }, service.filter).then(
    ({ events }) => counted(events.length, 'event'),
    (error) => (error instanceof SpanTooLong ? 'more events than it sends at once' : Promise.reject(error)),
  );
  const revisions = (await source.tellsChanges()) ? 'any age' : `the last ${service.recheck_days} days`;
  return `${service.url} has ${found} in the last hour, and gives revisions of ${revisions}`;
}

export const FETCH_CHECK: Check = {
  name: 'Fetch',
  applies: ({ config: { fetch } }) => fetch.enabled || fetch.services !== undefined,
  async look({ config }) {
    const services = servicesOf(config.fetch);
    const findings = await Promise.allSettled(services.map(tryService));
    const lines = findings.map(
      (found, at) =>
        `${services[at]?.name}: ${found.status === 'fulfilled' ? found.value : `FAILED. ${messageOf(found.reason)}`}`,
    );
    if (findings.some(({ status }) => status === 'rejected')) throw new Error(lines.join('\n'));
    return lines.join('\n');
  },
};
