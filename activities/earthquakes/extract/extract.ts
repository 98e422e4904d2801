import pLimit from 'p-limit';
import { dropListing, joinRanges, listingOf } from '../../../adapters/postgres/earthquakes/listings.js';
import { isStored } from '../../../adapters/postgres/earthquakes/runs.js';
import { sql } from '../../../adapters/sql/statements.js';
import type { ListedPortion, Listing } from '../../../model/earthquakes/portions.js';
import { parsedEvents, rangesToJoin } from '../../../transforms/earthquakes/portions.js';
import { CACHE } from '../part-store.js';
import { STAGE_DAYS } from '../staging/stage.js';
import type { Step } from '../step.js';
import { listPortions } from './list-portions.js';
import { Originals } from './originals.js';
import { extractPortion, parse } from './parse.js';
import { store } from './store.js';

/** Archives are parsed on this worker, which has already unpacked them. */
const isPacked = ({ files }: ListedPortion) => files.some((file) => file.member !== undefined);

/** Parsed events are lost if somebody clears the store, or if the worker that parsed them uses another. */
async function refuseLostEvents(step: Step, listing: Listing): Promise<void> {
  const files = parsedEvents(listing);
  if (files.length === 0) return;
  const { store } = await step.parts();
  const sizes = await store.list(`${CACHE}/parsed`);
  const lost = files.find(({ name, bytes }) => sizes.get(name) !== bytes);
  if (!lost) return;
  await dropListing(step.db, listing.id);
  throw new Error(
    `${store.locate(lost.name)} is missing, so the input is read again. Do all workers use this store?`,
  );
}

/**
 * Takes the extract from wherever it stands to its end: list, parse, store. If `sharing`, it stops instead where
 * other workers could help, and gives the numbers of the portions that they should parse.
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
      if (waiting.length === 0) {
        await refuseLostEvents(step, listing);
        return listing;
      }
      const shared =
        sharing && !run.settings.dry_run && waiting.length > 1
          ? waiting.filter((portion) => !isPacked(portion))
          : [];
      const own = waiting.filter((portion) => !shared.includes(portion));
      await pLimit(threads.size).map(own, (portion) =>
        // Of many portions, each gives up its downloads when it is done.
        isPacked(portion) || own.length === 1
          ? parse(step, originals, portion)
          : extractPortion(step, portion.number),
      );
      if (shared.length > 0) return shared.map((portion) => portion.number);
    }
  });
  if (Array.isArray(outcome)) return outcome;
  threads.preload(STAGE_DAYS, outcome.portions.length, signal);
  await store(step, outcome).finally(async () => {
    if (run.settings.dry_run) await (await step.parts()).store.clear(CACHE);
  });
  return [];
}
