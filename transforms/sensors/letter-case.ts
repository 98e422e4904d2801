import type { Pipeline } from '../../model/sensors/pipeline.js';
import { entry } from '../entry.js';
import { shown } from './messages/bad-message.js';

interface Naming {
  id: string;
  setting: string;
}

/** Gives the warnings for a sensor that reports under an id which the settings have only in another letter case. */
export function letterCaseCheck({ sensors = {}, inputs }: Pipeline): (sensor: string) => string[] {
  const settings: [string, object][] = [['sensors', sensors]];
  for (const [metric, { thresholds }] of Object.entries(inputs)) {
    for (const [rule, threshold] of Object.entries(thresholds))
      settings.push([`inputs.${metric}.thresholds.${rule}.sensors`, threshold.sensors ?? {}]);
  }
  const namings = new Map<string, Naming[]>();
  for (const [setting, named] of settings) {
    for (const id of Object.keys(named))
      entry(namings, id.toLowerCase(), (): Naming[] => []).push({ id, setting });
  }
  return (sensor) => {
    const alike = namings.get(sensor.toLowerCase()) ?? [];
    return alike
      .filter(({ setting }) => !alike.some((one) => one.setting === setting && one.id === sensor))
      .map(
        ({ id, setting }) =>
          `${setting} has ${shown(id)}, but a sensor reports as ${shown(sensor)}. Letter case counts, so that entry does not apply to it.`,
      );
  };
}
