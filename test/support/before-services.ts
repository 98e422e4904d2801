// Vitest's global set-up for the tests that use services.
import { installBigQuery, installFakeGcs, obtainEmulatorPython } from '../../app/services/emulators.js';
import { JAVA, MAVEN } from '../../app/services/java.js';
import { installKafka } from '../../app/services/kafka.js';
import { MOSQUITTO } from '../../app/services/mosquitto.js';
import { installWheels, PYTHON } from '../../app/services/python.js';
import { REDIS } from '../../app/services/redis.js';
import { CHROMIUM, CURL, installPythonClients, log, OPENSSL, PGBOUNCER, provide } from './programs.js';

/** Gets every program before the first test, side by side, so that no test's time limit has to cover a download. */
export default async function beforeServices() {
  await provide([PYTHON, JAVA, MAVEN, REDIS, MOSQUITTO, PGBOUNCER, CHROMIUM, CURL, OPENSSL]);
  await obtainEmulatorPython(log);
  await Promise.all([
    ...[installBigQuery, installFakeGcs, installKafka].map((install) => install(log)),
    // One test turns conda-forge off, and with it any Python from there.
    installWheels('temporal.txt', log),
    installPythonClients(),
  ]);
}
