import { createEtlActivities } from '../../activities/earthquakes/index.js';
import { withModels } from '../../activities/earthquakes/star/build.js';
import { storedContext } from '../../adapters/postgres/earthquakes/context.js';
import { etlClients } from '../../app/runtime/earthquakes/clients.js';
import { NO_USER_SQL } from '../../model/earthquakes/user-sql.js';
import { inPostgres } from './catalogue.js';

/** Runs that end once they have stored their input, for rules that need no star. */
export async function extractsIn(home) {
  const steps = createEtlActivities(await etlClients(home, () => new AbortController().signal));

  async function load(input, settings = {}) {
    const key = crypto.randomUUID();
    await steps.beginRun(key, { input, ...settings });
    try {
      await steps.extractFiles(key);
    } catch (error) {
      await steps.abandonRun(key, 'failed', error.message);
      throw error;
    }
    return steps.completeRun(key);
  }

  return {
    load,
    async loadAnew(input, settings = {}) {
      await inPostgres(home, 'TRUNCATE forgotten_file');
      return load(input, { full_refresh: true, force: true, ...settings });
    },
    /** One column of the events that belong in the star, in order of time. */
    live: async (column) =>
      (await inPostgres(home, `SELECT ${column} AS value FROM live_report ORDER BY time, event_id`)).map(
        ({ value }) => value,
      ),
  };
}

/** The rows of a query on the stored context of one kind, such as `demographic_points`. */
export async function inContext(home, query) {
  const clients = await etlClients(home, () => new AbortController().signal);
  const db = await home.database();
  const stored = Object.entries(await storedContext(db));
  const given = Object.fromEntries(stored.map(([kind, { parts }]) => [`${kind}_rows`, parts]));
  const step = {
    db,
    run: { settings: clients.settingsFor({ part_rows: 1000 }), userSql: NO_USER_SQL },
    parts: () => clients.parts({ target: 'local' }),
  };
  return withModels(step, { given }, (models) => models.ask(query));
}
