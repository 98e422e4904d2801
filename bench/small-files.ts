// What one file costs, apart from its rows.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { quakeline } from './batch.js';
import type { Results } from './results.js';
import { withRig } from './rig.js';

const FILES = 5_000;
const GOAL_MS = 5;
const HOUR = 3_600_000;

/** A file changed less than two seconds ago is not remembered, which would spare the run some work. */
const SETTLE_MS = 2_500;

/** Two events an hour apart, as an hourly feed would save them. */
function exportOf(file: number): string {
  const rows = [2 * file, 2 * file + 1].map((event) => {
    const time = Date.UTC(2023, 0, 1) + event * HOUR;
    const [at, updated] = [time, time + HOUR].map((instant) => new Date(instant).toISOString());
    const [latitude, longitude] = [(event % 1_601) / 10 - 80, (event % 3_499) / 10 - 175];
    return `${at},${latitude.toFixed(1)},${longitude.toFixed(1)},10,4.5,mb,us${event},${updated},"Sola, Vanuatu"\n`;
  });
  return `time,latitude,longitude,depth,mag,magType,id,updated,place\n${rows.join('')}`;
}

export const smallFiles = (results: Results): Promise<void> =>
  withRig({}, async (rig) => {
    const folder = rig.subfolder('input');
    for (let file = 0; file < FILES; file++) writeFileSync(join(folder, `${file}.csv`), exportOf(file));
    await setTimeout(SETTLE_MS);
    for (const work of ['5,000 files of two rows', 'the same files again']) {
      const { own, postgres } = await quakeline(rig, results, work, { input: [folder] });
      const each = ((own.cpuSeconds + postgres.cpuSeconds) * 1000) / FILES;
      results.atMost(`${work}: CPU ms a file`, each, GOAL_MS);
    }
  });
