import type { SensorSettings } from '../sensors/settings.js';
import type { Notice } from './notice.js';
import type { NotifyDestination } from './settings.js';

/** The name of the destination that `sensors.webhook` sets. No entry of `notify` can have it. */
export const WEBHOOK = 'sensors.webhook';

interface Settings {
  notify: Record<string, NotifyDestination>;
  sensors: SensorSettings;
}

export const destinationsOf = ({ notify, sensors: { webhook } }: Settings) =>
  new Map<string, NotifyDestination>(Object.entries({ ...(webhook && { [WEBHOOK]: webhook }), ...notify }));

/** Whether there is anyone to tell of alerts. It is the `notify` that a commit is given. */
export const notifies = (settings: Settings): boolean => destinationsOf(settings).size > 0;

/** The destinations that have chosen a notice. One that lists pipelines hears of runs only by naming their rule. */
export function chosenBy(settings: Settings, { pipeline, sensor, rule }: Notice): string[] {
  const chosen = [...destinationsOf(settings)].filter(([name, { pipelines, rules }]) => {
    if (name === WEBHOOK) return sensor !== null;
    if (rules && !rules.includes(rule)) return false;
    return !pipelines || (pipeline === null ? rules !== undefined : pipelines.includes(pipeline));
  });
  return chosen.map(([name]) => name);
}
