import { prune } from '../../../adapters/postgres/sensors/archive.js';
import type { ArchiveActivities } from '../../../model/sensors/archive.js';
import { destinationOf } from '../destinations.js';
import type { Home } from '../home.js';
import type { Config } from '../settings/schema.js';

/** Another project or dataset holds nothing of ours yet, so it counts as another target. */
const targetName = ({ target, gcp }: Config): string =>
  ({ local: 'local', emulator: `emulator ${gcp.dataset}`, gcp: `gcp ${gcp.project}.${gcp.dataset}` })[target];

export function archiveActivities(home: Home, cancellation: () => AbortSignal): ArchiveActivities {
  const target = targetName(home.config);
  return {
    async archiveSensors() {
      const [{ archive }, pool, destination] = await Promise.all([
        import('../../../activities/sensors/archive.js'),
        home.database(),
        destinationOf(home, home.config.target),
      ]);
      return archive({ pool, destination, target, signal: cancellation() });
    },
    async pruneSensors() {
      const { retention } = home.config.sensors;
      return retention === null ? 0 : prune(await home.database(), target, retention, cancellation());
    },
  };
}
