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

/** Other people's Kafka producers, and a Python to run them. */
export async function installPythonClients() {
  const python = await obtainPython('sys.version_info >= (3, 10) and importlib.util.find_spec("pip")', log);
  const version = (await runProgram(python, ['--version'])).match(/\d+\.\d+/)[0];
  const clients = await installOnce(`python-${version}-kafka-producers`, log, (folder) =>
    runProgram(python, ['-m', 'pip', 'install', '--quiet', '--target', folder, ...PYTHON_CLIENTS]),
  );
  return { python, clients };
}
