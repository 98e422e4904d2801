import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { packagePath } from '../../adapters/files/package-path.js';
import { openPool } from '../../adapters/postgres/pool.js';

/** What `npm run fixtures` recorded with one version of Quakeline. */
export const fixtureOf = (version, ...path) => packagePath('test/fixtures/releases', version, ...path);

export const releases = () => readdirSync(fixtureOf('.'));

/** Gives an empty home the files and the database that a version left, with what the SQL `changes` makes of that. */
export async function restore(home, version, changes = '') {
  cpSync(fixtureOf(version, 'home'), home.config.home, { recursive: true });
  // Not through the home, which would migrate the empty database first.
  const pool = openPool(await home.databaseUrl());
  await pool
    .query(readFileSync(fixtureOf(version, 'postgres.sql'), 'utf8') + changes)
    .finally(() => pool.end());
}
