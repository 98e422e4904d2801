import { readdirSync } from 'node:fs';
import { SettingsError } from '../model/errors.js';
import { packagePath } from './package-path.js';
import { type Pool, transaction } from './postgres.js';
import { sql } from './sql.js';

/** Applies the files of sql/migrations that this database lacks, all or none. */
export async function migrate(pool: Pool): Promise<void> {
  const known = readdirSync(packagePath('sql', 'migrations'))
    .map((file) => file.replace(/\.sql$/, ''))
    .sort();
  await transaction(pool, async (db) => {
    await db.query(sql('schema/prepare'));
    const applied = (await db.query<{ name: string }>(sql('schema/applied'))).rows.map((row) => row.name);
    const foreign = applied.find((name) => !known.includes(name));
    if (foreign) {
      throw new SettingsError(
        `This database has migration ${foreign} from a newer Quakeline. Upgrade to open it.`,
      );
    }
    for (const name of known.filter((name) => !applied.includes(name))) {
      await db.query(sql(`migrations/${name}`));
      await db.query(sql('schema/record'), [name]);
    }
  });
}
