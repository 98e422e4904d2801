import { one, ownsSession, transaction } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { counted } from '../../../model/earthquakes/report.js';
import type { Home } from '../../runtime/home.js';
import { hideUrlSecrets } from '../../runtime/log.js';

interface Server {
  version: string;
  schema: string;
  missingGrant: string | null;
  connections: number;
  exposed: boolean;
}

/** For `doctor`. Opening the database tries the login, TLS and the schema; the rest would show only in a run. */
export async function lookAtPostgres(home: Home): Promise<string> {
  const { database_url: url, database_connections: wanted } = home.config;
  const { version, schema, missingGrant, connections, exposed, direct } = await transaction(
    await home.database(),
    async (db) => ({ ...(await one<Server>(db, sql('schema/describe'))), direct: await ownsSession(db) }),
  );
  const faults = [
    missingGrant && `A run needs temporary tables. As the database's owner, run: ${missingGrant};`,
    direct &&
      connections < wanted &&
      `It allows this role ${counted(connections, 'connection')}, and database_connections is ${wanted}. Lower that (5 is the least), or raise the limit.`,
    exposed &&
      `The role anon, which Supabase's API gives to anyone, can read the tables in ${schema}. Set database_schema and drop those tables, or, if they are in use, revoke the rights of anon and authenticated on them.`,
  ].filter(Boolean);
  if (faults.length > 0) throw new Error(faults.join('\n'));
  const where = url ? hideUrlSecrets(url) : 'started on demand';
  return `version ${version}, ${where}, schema ${schema}${direct ? '' : ', through a pooler'}`;
}
