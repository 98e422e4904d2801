// Vitest's global set-up for the tests whose homes share services.
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { postgres, postgresUrl } from '../../app/services/postgres.js';
import { endProcess, isAlive } from '../../app/services/process.js';
import { Services } from '../../app/services/services.js';
import { temporal } from '../../app/services/temporal.js';
import { log } from './programs.js';

const withFlags = (service, flags) => ({
  ...service,
  async prepare(place) {
    const launch = await service.prepare(place);
    return { ...launch, args: [...launch.args, ...flags] };
  },
});

// No test crashes these, so they need not wait for the disk.
const POSTGRES = withFlags(postgres, ['--fsync=off', '--max_connections=400']);
const TEMPORAL = withFlags(temporal, [
  ...['--sqlite-pragma', 'synchronous=OFF'],
  // A new namespace's schedules start only after this.
  ...['--dynamic-config-value', 'system.namespaceCacheRefreshInterval="1s"'],
]);

const ENDINGS = ['SIGINT', 'SIGTERM', 'exit'];

/** The brokers that test files have started, which outlive them. */
const brokersIn = (folder) =>
  readdirSync(folder)
    .map((name) => join(folder, name, 'services/kafka.json'))
    .filter((path) => existsSync(path))
    .map((path) => JSON.parse(readFileSync(path, 'utf8')).process);

export default async function beforeShared(project) {
  const folder = mkdtempSync(join(tmpdir(), 'quakeline-shared-'));
  const services = new Services(folder, log);

  // On Ctrl-C, Vitest exits with no teardown.
  function abandon() {
    if (!existsSync(folder)) return;
    const ours = readdirSync(join(folder, 'services'))
      .filter((name) => name.endsWith('.json'))
      .map((name) => JSON.parse(readFileSync(join(folder, 'services', name), 'utf8')));
    for (const { process: id, stopSignal } of ours) if (isAlive(id)) process.kill(id.pid, stopSignal);
    for (const id of brokersIn(folder)) if (isAlive(id)) process.kill(id.pid, 'SIGKILL');
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
  for (const ending of ENDINGS) process.prependOnceListener(ending, abandon);

  const [url, { ports }] = await Promise.all([
    process.env.QUAKELINE_TEST_POSTGRES || services.use(POSTGRES).then(postgresUrl),
    services.use(TEMPORAL),
  ]);
  project.provide('shared', {
    folder,
    postgres: url,
    temporal: { address: `127.0.0.1:${ports.grpc}`, ui_url: `http://127.0.0.1:${ports.ui}` },
  });
  return async () => {
    await Promise.all([services.close(), ...brokersIn(folder).map((id) => endProcess(id, 'SIGKILL'))]);
    for (const ending of ENDINGS) process.off(ending, abandon);
    rmSync(folder, { recursive: true, force: true });
  };
}
