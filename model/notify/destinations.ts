import type { Pipeline } from '../sensors/pipeline.js';
import type { SensorSettings } from '../sensors/settings.js';
import { CLOCK, SILENT } from '../sensors/threshold.js';
import { INCIDENT_RULES, type Notice } from './notice.js';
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

/** Whether there is anyone to tell of failed runs and stalled pipelines, which `sensors.webhook` never hears of. */
export const tellsOfIncidents = ({ notify }: Settings): boolean => Object.keys(notify).length > 0;

/** The destinations that have chosen a notice. One that lists pipelines hears of runs only by naming their rule. */
export function chosenBy(settings: Settings, { pipeline, sensor, rule }: Notice): string[] {
  const chosen = [...destinationsOf(settings)].filter(([name, { pipelines, rules }]) => {
    if (name === WEBHOOK) return sensor !== null;
    if (rules && !rules.includes(rule)) return false;
    return !pipelines || (pipeline === null ? rules !== undefined : pipelines.includes(pipeline));
  });
  return chosen.map(([name]) => name);
}

/** The rules that a pipeline's notices may have. */
export const rulesOf = ({ inputs }: Pick<Pipeline, 'inputs'>): string[] => [
  ...new Set(Object.values(inputs).flatMap(({ thresholds }) => Object.keys(thresholds))),
  ...[SILENT, CLOCK, 'pipeline_stalled'],
];

/** The choices that name nothing, and so would leave someone untold. */
export function* emptyChoices({ notify, sensors }: Settings): Generator<{ path: string[]; message: string }> {
  const all = Object.keys(sensors.pipelines);
  for (const [name, { pipelines = all, rules = [] }] of Object.entries(notify)) {
    const chosen = Object.entries(sensors.pipelines).filter(([pipeline]) => pipelines.includes(pipeline));
    const allRules = [...new Set([...chosen.flatMap(([, one]) => rulesOf(one)), ...INCIDENT_RULES])];
    for (const [key, given, known] of [
      ['pipelines', pipelines, all],
      ['rules', rules, allRules],
    ] as const) {
      const unknown = given.find((one) => !known.includes(one));
      const message = `${JSON.stringify(unknown)} is not one of ${known.join(', ')}`;
      if (unknown !== undefined) yield { path: ['notify', name, key], message };
    }
  }
}
