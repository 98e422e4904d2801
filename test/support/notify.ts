import { join } from 'node:path';
import { beforeAll } from 'vitest';
import { linksOf } from '../../app/runtime/relays/health.js';
import { pipelineNamed } from '../../model/sensors/settings.js';
import { attempt } from '../activities/sensors/batches.js';
import { machine } from '../transforms/sensors/batches.js';
import { save } from './catalogue.js';
import { testHome } from './homes.js';

export const at = ({ host }, rest = {}) => ({ url: `http://${host}`, ...rest });
export const told = ({ posts }) => posts.map(({ body }) => `${body.sensor ?? body.rule} ${body.state}`);

/** So many names, as long as those that plants give their sensors. */
export const namesOf = (count, prefix = 'hall') =>
  Array.from({ length: count }, (_, n) => `${prefix}-north-conveyor-bearing-${n}`);

/** The rule of the pipeline `machines` is critical for these sensors. */
export const criticalFor = (...names) => ({
  pipelines: {
    machines: {
      inputs: {
        temperature: {
          thresholds: {
            high_temperature: {
              sensors: Object.fromEntries(names.map((name) => [name, { severity: 'critical' }])),
            },
          },
        },
      },
    },
  },
});

/** One database and one namespace for a file's tests. */
export function sites() {
  const host = testHome();
  let [database_url, address] = ['', ''];
  beforeAll(async () => {
    [database_url, { address }] = await Promise.all([host.databaseUrl(), host.temporalServer()]);
  });

  /** A home with a schema and a task queue of its own, and the smallest pool. */
  async function site(name, notify, sensors = {}) {
    const settings = {
      ...{ database_url, database_schema: name, database_connections: 5, notify },
      temporal: { address, namespace: host.config.temporal.namespace, task_queue: name },
      sensors: { stalled_after: '5s', ...sensors },
    };
    const home = testHome(settings);
    save(JSON.stringify(settings), join(home.config.home, 'quakeline.yaml'));
    const db = await home.database();
    const machines = await attempt(db, pipelineNamed(home.config.sensors, 'machines'), { notify: true });
    let second = 0;
    const feed = (value, ...sensors) =>
      machines.feed(sensors.map((sensor) => machine(sensor, value, second++)));
    const link = async (wanted) => (await linksOf(home)).find((one) => one.name === wanted);
    return { home, db, feed, link, second: (changes = {}) => testHome({ ...settings, ...changes }) };
  }
  return { host, site };
}
