// Vitest runs this before each file that uses services. A command that starts its own services is not affected.
import { bigQueryEmulator } from '../../app/services/emulators.js';
import { kafka } from '../../app/services/kafka.js';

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
