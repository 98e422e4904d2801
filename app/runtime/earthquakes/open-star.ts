import { StarReader } from '../../../adapters/destination/star-reader.js';
import { STAR } from '../../../model/earthquakes/star.js';
import { destinationOf } from '../destinations.js';
import type { Home } from '../home.js';

/** The star on the home's target, with this release's columns. */
export async function openStar(home: Home): Promise<StarReader> {
  const { warehouse } = await destinationOf(home, home.config.target);
  await warehouse.upgrade(STAR);
  return new StarReader(warehouse);
}
