import { join } from 'node:path';
import { createLog } from '../../app/runtime/log.js';
import { cacheFolder, installOnce } from '../../app/services/cache.js';
import { withLock } from '../../app/services/lock.js';
import { MissingPrograms, obtain, outOfReach } from '../../app/services/prerequisites.js';
import { findDaemon, findProgram, runProgram } from '../../app/services/programs.js';
import { obtainPython } from '../../app/services/python.js';

const fromDebian = (name, variable = undefined) => ({
  name,
  debian: name,
  find: () => findDaemon(name, variable),
});

export const CHROMIUM = fromDebian('chromium', 'QUAKELINE_CHROMIUM_BIN');
export const CURL = fromDebian('curl');
export const OPENSSL = fromDebian('openssl');
export const PGBOUNCER = fromDebian('pgbouncer');

export const log = createLog('info');

export const pathOf = (prerequisite) => obtain(prerequisite, log);

/** Root installs Debian's packages. Anyone else is given the one command that does. */
async function installPackages(missing) {
  if (missing.length === 0) return;
  if (process.getuid?.() !== 0 || !findProgram('apt-get'))
    throw new Error(`The tests cannot start: ${new MissingPrograms(missing).message}`);
  const packages = missing.map(({ debian }) => debian);
  log.info(`Installing Debian's ${packages.join(', ')}…`);
  await withLock(join(cacheFolder(), 'apt'), async () => {
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
    await runProgram('apt-get', ['update', '-qq'], { env });
    await runProgram('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...packages], { env });
  });
}

/** Gets each program: first those that only Debian has, so that a user who is not root hears of them at once. */
export async function provide(prerequisites) {
  await installPackages(await outOfReach(prerequisites));
  const fetched = await Promise.allSettled(prerequisites.map(pathOf));
  await installPackages(prerequisites.filter((_, at) => fetched[at].reason instanceof MissingPrograms));
  await Promise.all(prerequisites.map(pathOf));
}

const PYTHON_CLIENTS = [
  ...['kafka-python==3.0.13', 'confluent-kafka[avro,protobuf]==2.16.2', 'grpcio-tools==1.86.0'],
  ...['python-snappy==0.7.3', 'cramjam==2.15.0', 'lz4==4.4.5', 'zstandard==0.26.0'],
];

// Later releases of dbt-core download a part of themselves from outside the registry.
const PYTHON_TOOLS = [
  ...['duckdb==2.0.1', 'dbt-core==1.10.23', 'dbt-duckdb==1.12.0'],
  ...['pandas==3.1.2', 'pyarrow==27.0.0', 'geopandas==1.2.1', 'obspy==1.5.2'],
];

/** Other people's Kafka producers, and a Python to run them. */
export const installPythonClients = () => installPython('kafka-producers', PYTHON_CLIENTS, 10);

/** What analysts read the star with. */
export const installPythonTools = () => installPython('analysis-tools', PYTHON_TOOLS, 11);

async function installPython(name, packages, minor) {
  const python = await obtainPython(
    `sys.version_info >= (3, ${minor}) and importlib.util.find_spec("pip")`,
    log,
  );
  const version = (await runProgram(python, ['--version'])).match(/\d+\.\d+/)[0];
  const clients = await installOnce(`python-${version}-${name}`, log, (folder) =>
    runProgram(python, ['-m', 'pip', 'install', '--quiet', '--target', folder, ...packages]),
  );
  return { python, clients };
}
