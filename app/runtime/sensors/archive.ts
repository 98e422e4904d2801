import type { ArchiveActivities } from '../../../model/sensors/archive.js';
import { destinationOf } from '../destinations.js';
import type { Home } from '../home.js';
import type { Config } from '../settings/schema.js';

/** Another project or dataset holds nothing of ours yet, so it counts as another target. */
const targetName = ({ target, gcp }: Config): string =>
  ({ local: 'local', emulator: `emulator ${gcp.dataset}`, gcp: `gcp ${gcp.project}.${gcp.dataset}` })[target];

export function archiveActivities(home: Home, cancellation: () => AbortSignal): ArchiveActivities {
  const steps = () => import('../../../activities/sensors/archive.js');
  async function job() {
    const [pool, destination] = await Promise.all([home.database(), destinationOf(home, home.config.target)]);
    const warn = (message: string) => home.log.warn(message);
    return { pool, destination, target: targetName(home.config), signal: cancellation(), warn };
  }
  return {
    archiveSensors: async () => (await steps()).archive(await job()),
    async pruneSensors() {
      const { retention } = home.config.sensors;
      return retention === null ? 0 : (await steps()).retain(await job(), retention);
    },
  };
}
