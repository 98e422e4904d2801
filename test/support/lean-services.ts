// Vitest runs this before each file that uses services. A command that starts its own services is not affected.
import { existsSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { inject } from 'vitest';
import { bigQueryEmulator } from '../../app/services/emulators.js';
import { kafka } from '../../app/services/kafka.js';
import { postgres } from '../../app/services/postgres.js';
import { runProgram } from '../../app/services/programs.js';

const copy = (from, to) => runProgram('cp', ['-a', `${from}/.`, to]);

// Creating their data takes as long as starting them, so the first home's is copied for the rest.
for (const service of [postgres, kafka]) {
  const { prepare } = service;
  const blank = join(inject('blankData'), service.name);
  service.prepare = async (place) => {
    if (existsSync(join(place.folder, 'data'))) return prepare(place);
    if (existsSync(blank)) return copy(blank, place.folder).then(() => prepare(place));
    const launch = await prepare(place);
    const draft = `${blank}-${crypto.randomUUID()}`;
    await copy(place.folder, draft);
    // Another file may have been first.
    await rename(draft, blank).catch(() => {});
    return launch;
  };
}

const prepareBroker = kafka.prepare;
kafka.prepare = async (place) => {
  const launch = await prepareBroker(place);
  // Verifying the bytecode of its pinned jars is a third of the broker's start.
  launch.args.unshift('-XX:+UnlockDiagnosticVMOptions', '-XX:-BytecodeVerificationRemote');
  return launch;
};

const prepareEmulator = bigQueryEmulator.prepare;
bigQueryEmulator.prepare = async (place) => {
  const launch = await prepareEmulator(place);
  // On tables this small its DuckDB is faster with one thread, and this is the variable that DuckDB reads for that.
  launch.options.env.SLURM_CPUS_ON_NODE = '1';
  return launch;
};
