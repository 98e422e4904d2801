import { randomUUID } from 'node:crypto';
import { record } from '../../../adapters/postgres/earthquakes/runs.js';
import { followIncident, openIncident } from '../../../adapters/postgres/notify/incidents.js';
import { execute } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { FOLLOW_MS, NEWS_MS, type Watch, type Watched } from '../../../model/earthquakes/watch.js';
import { iso } from '../../../model/time.js';
import { changesFor } from '../../../transforms/earthquakes/watch.js';
import { earthquakeNotice } from '../../../transforms/notify/earthquakes.js';
import { type EtlClients, inRunTransaction, type Step } from '../step.js';
import { publishedEarthquakes } from './published.js';

const pointOf = ({ latitude, longitude }: Watch) => [latitude, longitude].join();

/**
 * Compares the published star with what people were told, and queues the difference. The notices and the record of them
 * commit together, and every run compares anew, so a kill neither loses a notice nor repeats one.
 */
export async function tellOfEarthquakes(
  step: Step,
  destinationsFor: EtlClients['destinationsFor'],
): Promise<void> {
  const { watch: watches, merge_sources: limits } = step.run.settings;
  const now = Date.now();
  await step.db.query(sql('earthquakes/runs/evict'));
  await execute(step.db, 'earthquakes/watch/expire', iso(now - FOLLOW_MS));
  const published = await publishedEarthquakes(step, now - NEWS_MS);
  const newEpisode = () => `earthquake-${now}-${randomUUID().slice(-12)}`;

  await inRunTransaction(step, async (db) => {
    await db.query(sql('earthquakes/watch/lock'));
    for (const [site, watch] of Object.entries(watches))
      await execute(db, 'earthquakes/watch/rename', site, pointOf(watch), Object.keys(watches));
    const watched = await execute<Watched>(db, 'earthquakes/watch/watched');
    // An earlier attempt may have committed.
    const warnings = new Set(step.run.watching?.warnings);
    let notices = step.run.watching?.notices ?? 0;
    for (const [site, watch] of Object.entries(watches)) {
      const earlier = watched.filter((row) => row.site === site);
      const changes = changesFor([site, watch], earlier, published, { now, limits, newEpisode });
      const rows = JSON.stringify(changes.map((change) => change.watched));
      await execute(db, 'earthquakes/watch/save', rows, pointOf(watch));
      for (const change of changes.filter(({ news }) => news)) {
        const notice = earthquakeNotice(watch, change);
        const destinations = destinationsFor({ ...notice, state: 'open' });
        if (destinations.length === 0)
          warnings.add(`An earthquake met the watch ${site}, but no destination under notify takes it.`);
        await (change.news === 'first' ? openIncident(db, notice, destinations) : followIncident(db, notice));
        notices++;
      }
    }
    await record(db, step.run.key, 'watching', { notices, warnings: [...warnings] });
  });
}
