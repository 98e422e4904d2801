import { resolve } from 'node:path';
import { wholeText } from '../../../adapters/files/file-text.js';
import { messageOf, SettingsError } from '../../../model/errors.js';
import { isMapping, overlay } from '../../../model/overlay.js';
import { readTable } from '../../../transforms/sensors/table-csv.js';

type PlaceOf = (keys: readonly PropertyKey[]) => string;

const MOST_BYTES = 50_000_000;

/** The settings with each file of sensors in place of its path, and where a key was set, which may now be in a file. */
export function withSensorTables(
  given: unknown,
  folder: string,
  placeOf: PlaceOf,
): [settings: unknown, PlaceOf] {
  const pipelines = (given as { sensors?: { pipelines?: unknown } } | undefined)?.sensors?.pipelines;
  const files = new Map<unknown, { path: string; lines: Map<unknown, number> }>();
  let settings = given;
  for (const [name, pipeline] of Object.entries(isMapping(pipelines) ? pipelines : {})) {
    const path = isMapping(pipeline) && pipeline.sensors;
    if (typeof path !== 'string') continue;
    try {
      const { rows, lines } = readTable(wholeText(resolve(folder, path), MOST_BYTES));
      settings = overlay(settings, { sensors: { pipelines: { [name]: { sensors: rows } } } });
      files.set(name, { path, lines });
    } catch (error) {
      throw new SettingsError(
        `${placeOf(['sensors', 'pipelines', name, 'sensors'])}: ${path}: ${messageOf(error)}`,
      );
    }
  }
  return [
    settings,
    (keys) => {
      const [section, , name, key, sensor] = keys;
      const file = section === 'sensors' && key === 'sensors' ? files.get(name) : undefined;
      return file?.lines.has(sensor) ? `${file.path} line ${file.lines.get(sensor)}` : placeOf(keys);
    },
  ];
}
