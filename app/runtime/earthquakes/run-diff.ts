import { diffOf } from '../../../activities/earthquakes/diff.js';
import { NothingPublished } from '../../../adapters/destination/warehouse.js';
import { findPublisher } from '../../../adapters/postgres/earthquakes/reports.js';
import { NoDiff } from '../../../model/api/changes.js';
import { STAR } from '../../../model/earthquakes/star.js';
import { destinationOf } from '../destinations.js';
import type { Home } from '../home.js';
import { partStoreOf } from './clients.js';

/** What a run's publication has changed on the home's target, or else the last one. */
export async function runDiff(home: Home, { run, all }: { run?: number; all?: boolean }) {
  const { target } = home.config;
  const [db, { warehouse }] = await Promise.all([home.database(), destinationOf(home, target)]);
  const current = await warehouse.published(STAR);
  if (!run && !current) throw new NothingPublished();
  const publisher = await findPublisher(db, run ? { run } : { publication: current });
  if (run && !publisher) throw new NoDiff(`There is no run ${run}.`);
  if (publisher && publisher.target !== target)
    throw new NoDiff(
      `It ran on the ${publisher.target} target. See its changes with: quakeline diff --run ${publisher.run} --target ${publisher.target}`,
    );
  const publication = (publisher?.publication ?? current) as string;
  return {
    run: publisher?.run,
    read: await diffOf(await partStoreOf(home, { target }), current, publication, all),
  };
}
