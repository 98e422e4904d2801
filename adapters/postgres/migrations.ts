import { readdirSync } from 'node:fs';
import { SettingsError } from '../../model/errors.js';
import { packagePath } from '../files/package-path.js';
import { sql } from '../sql/statements.js';
import { type Connection, one, type Pool, transaction } from './pool.js';

/** The SQL uses multiranges, `date_bin`, `bit_xor` and functions with a `RETURN` body. */
const LEAST_VERSION = 14;

interface Rights {
  version: string;
  role: string;
  schema: string | null;
  createsTables: boolean;
  createsSchemas: boolean;
}

/** Makes the schema if it is missing. A right that the role lacks is named with the statement that grants it. */
async function claimSchema(db: Connection, wanted = ''): Promise<void> {
  const rights = await one<Rights>(db, sql('schema/rights', { schema: wanted }));
  const { version, role, schema } = rights;
  if (Number.parseInt(version, 10) < LEAST_VERSION)
    throw new SettingsError(
      `Quakeline needs Postgres ${LEAST_VERSION} or later, and this server is ${version}. Upgrade it, or change DATABASE_URL.`,
    );
  const refusal = (what: string, grant: string, otherwise = '') =>
    new SettingsError(
      `The Postgres role ${role} cannot create ${what}. As the database's owner, run: ${grant};${otherwise}`,
    );
  if (wanted && !schema) {
    if (!rights.createsSchemas)
      throw refusal(`the schema ${wanted}`, `CREATE SCHEMA "${wanted}" AUTHORIZATION ${role}`);
    await db.query(sql('schema/create', { schema: wanted }));
  } else if (!rights.createsTables) {
    throw refusal(
      `tables in the schema ${schema ?? 'public'}`,
      `GRANT USAGE, CREATE ON SCHEMA ${schema ?? 'public'} TO ${role}`,
      '\nOr set database_schema (QUAKELINE_DATABASE_SCHEMA) to a schema that the role owns or may create.',
    );
  }
}

/** Applies the files of sql/migrations that this database lacks, all or none. Code in `after` follows the migration that it names. */
export async function migrate(
  pool: Pool,
  after: Record<string, (db: Connection) => Promise<void>> = {},
): Promise<void> {
  const known = readdirSync(packagePath('sql', 'migrations'))
    .map((file) => file.replace(/\.sql$/, ''))
    .sort();
  await transaction(pool, async (db) => {
    await claimSchema(db, pool.schema);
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
      await after[name]?.(db);
      await db.query(sql('schema/record'), [name]);
    }
  });
}
