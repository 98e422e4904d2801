import type { Home } from '../home.js';
import { matchSchedule, startForm } from '../temporal/schedules.js';
import { RUN_TIMEOUT } from './run-workflow.js';

export const DAILY_RUN = 'earthquake-etl-daily';

export const ensureSchedule = (home: Home): Promise<void> =>
  matchSchedule(home, {
    id: DAILY_RUN,
    workflowType: 'earthquakeEtl',
    runTimeout: RUN_TIMEOUT,
    section: 'schedule',
    ...home.config.schedule,
  });

export const startFormLink = (home: Home, ui: string): string =>
  startForm(home, ui, 'earthquakeEtl', 'earthquake-etl');
