import type { Home } from '../home.js';
import { matchSchedule } from '../temporal/schedules.js';

export const ensureArchiveSchedule = (home: Home): Promise<void> =>
  matchSchedule(home, {
    id: 'sensor-archive-daily',
    workflowType: 'sensorArchive',
    runTimeout: '23h',
    section: 'sensors.archive',
    ...home.config.sensors.archive,
  });
