import { existsSync } from 'node:fs';
import { sql } from '../../../adapters/sql/statements.js';
import { destinationOf } from '../../runtime/destinations.js';
import type { Home } from '../../runtime/home.js';
import { type HomeFlags, loadConfig } from '../../runtime/settings/load.js';
import { VARIABLES } from '../../runtime/settings/schema.js';
import { toTable } from '../output.js';

/** True for a new user: no settings of any kind, and no home yet. */
export function isUntouched(flags: HomeFlags, env = process.env): boolean {
  const variables = [...Object.keys(VARIABLES), 'QUAKELINE_CONFIG', 'QUAKELINE_HOME'];
  if (flags.config || flags.sample || variables.some((name) => env[name])) return false;
  return !existsSync('quakeline.yaml') && !existsSync(loadConfig(flags).home);
}

/** `target` is the flag, if one was given. */
export async function sampleEpilogue(home: Home, target?: string): Promise<string> {
  const { warehouse } = await destinationOf(home, home.config.target);
  const { columns, rows } = await warehouse.query(sql('earthquakes/sample'));
  const flags = target ? `--sample --target ${target}` : '--sample';
  return `
From the star: where were that week's earthquakes of magnitude 4 or more, and how near to plate boundaries and towns?

${toTable(columns, rows)}

Next:
  npx quakeline query ${flags} "SELECT time, mag, nearest_town, country, tectonic_plate FROM earthquakes ORDER BY mag DESC LIMIT 5"
  npx quakeline up --demo              the dashboard, the Temporal UI and live sensors
  npx quakeline run --input FOLDER     your own files`;
}
