import type { Home } from '../../runtime/home.js';
import { archiveActivities } from '../../runtime/sensors/archive.js';
import { toTable } from '../output.js';

/** The daily workflow's two steps, without Temporal. */
export async function archiveNow(home: Home, stop: AbortSignal): Promise<void> {
  const { archiveSensors, pruneSensors } = archiveActivities(home, () => stop);
  console.log(toTable(['table', 'rows added'], Object.entries(await archiveSensors())));
  console.log(`\nRetention deleted ${await pruneSensors()} readings from Postgres.`);
}
