import { existsSync } from 'node:fs';
import { cp, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { packagePath } from '../../adapters/files/package-path.js';
import { settingsSchema } from '../runtime/settings/json-schema.js';
import { DEFAULT_FILE } from '../runtime/settings/load.js';

const EXAMPLES = ['models/daily_counts.sql', 'checks/plausible_magnitudes.sql'];
const SCHEMA = 'quakeline.schema.json';

/** It replaces only the schema. Beside settings that exist, it adds no example either, since a run might then use it. */
export async function init(settings = DEFAULT_FILE): Promise<void> {
  const beside = (name: string) => join(dirname(settings), name);
  const isNew = !existsSync(settings);
  const copies = isNew
    ? [[DEFAULT_FILE, settings], ...EXAMPLES.map((name) => [name, beside(name)])]
    : [[DEFAULT_FILE, settings]];
  for (const [name, path] of copies as [string, string][]) {
    console.log(existsSync(path) ? `Kept ${path}, which is there already.` : `Wrote ${path}`);
    await cp(packagePath('starter', name), path, { force: false });
  }
  await writeFile(beside(SCHEMA), `${JSON.stringify(settingsSchema(), null, 2)}\n`);
  console.log(`Wrote ${beside(SCHEMA)}${isNew ? '\n\nNext: quakeline run --input FILE' : ''}`);
}
