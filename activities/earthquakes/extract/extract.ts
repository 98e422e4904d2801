import pLimit from 'p-limit';
import { joinRanges, listingOf } from '../../../adapters/postgres/earthquakes/listings.js';
import { isStored } from '../../../adapters/postgres/earthquakes/runs.js';
import { sql } from '../../../adapters/sql/statements.js';
import type { ListedPortion, Listing } from '../../../model/earthquakes/portions.js';
import { rangesToJoin } from '../../../transforms/earthquakes/portions.js';
import { ENCODE_PARTS } from '../build/build.js';
import type { Step } from '../step.js';
import { listPortions } from './list-portions.js';
import { Originals } from './originals.js';
import { extractPortion, stage } from './stage.js';
import { store } from './store.js';

/** Archives are staged on this worker, which already unpacked them. */
const isPacked = ({ files }: ListedPortion) => files.some((file) => file.member !== undefined);

/**
 * Takes the extract from wherever it stands to its end: list, stage, store. If `sharing`, it stops instead where
 * other workers could help, and gives the numbers of the portions that they should stage.
 */
export async function extract(step: Step, sharing: boolean): Promise<number[]> {
  const { db, run, threads, signal } = step;
  await db.query(sql('earthquakes/runs/evict'));
  if (await isStored(db, run)) return [];

  const outcome = await Originals.use(step, async (originals): Promise<Listing | number[]> => {
    for (;;) {
      const listing = await listingOf(db, run);
      if (!listing) {
        await listPortions(step, originals);
        continue;
      }
      const unsplittableRanges = rangesToJoin(listing.portions);
      for (const ranges of unsplittableRanges) await joinRanges(db, ranges);
      if (unsplittableRanges.length > 0) continue;

      const waiting = listing.portions.filter((portion) => portion.attempt === null);
      if (waiting.length === 0) return listing;
      const shared = sharing && waiting.length > 1 ? waiting.filter((portion) => !isPacked(portion)) : [];
      const own = waiting.filter((portion) => !shared.includes(portion));
      await pLimit(threads.size).map(own, (portion) =>
        // Of many portions, each gives up its downloads when it is done.
        isPacked(portion) || own.length === 1
          ? stage(step, originals, portion)
          : extractPortion(step, portion.number),
      );
      if (shared.length > 0) return shared.map((portion) => portion.number);
    }
  });
  if (Array.isArray(outcome)) return outcome;
  if (outcome.portions.length > 0) threads.preload(ENCODE_PARTS, signal);
  await store(step, outcome);
  return [];
}
