import { attempt } from '../activities/sensors/batches.js';
import {
  humidity,
  machine,
  message,
  pipelineOf,
  sample,
  temperature,
} from '../transforms/sensors/batches.js';

const MESSAGES = {
  windows: [
    sample('a', 1, 0),
    sample('a', 2, 1.5),
    message('sensor-data', Buffer.from([0xff, 0])),
    sample('a', 3, 600),
  ],
  warehouse: [temperature('G1', 20, 0), temperature('G1', 20, 0), humidity('G1', 30, 1)],
  machines: [machine('S1', 85, 0), machine('S3', 81, 0), machine('S4', 20, 0)],
};

/** Commits 9 readings, a final window, 2 open episodes, a change of status, 2 pairs that are alike and a dead letter. */
export async function feedEveryTable(pool, names = Object.keys(MESSAGES)) {
  const attempts = {};
  for (const name of names) {
    attempts[name] = await attempt(
      pool,
      pipelineOf(name, name === 'warehouse' ? { join: { store: 'pairs' } } : {}),
    );
    await attempts[name].feed(MESSAGES[name]);
  }
  return attempts;
}
