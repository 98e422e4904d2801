import { writeFile } from 'node:fs/promises';
import { fetchedContent } from '../../../adapters/postgres/earthquakes/fetched-files.js';
import { dropListing, waitingPortion } from '../../../adapters/postgres/earthquakes/listings.js';
import type { ListedPortion, NumberedFile } from '../../../model/earthquakes/portions.js';
import { counted } from '../../../model/earthquakes/report.js';
import { InputChanged, InputError } from '../../../model/errors.js';
import type { Step } from '../step.js';
import type { FileToStage, stagePortion } from './copy-portion.js';
import { HEAD, Originals } from './originals.js';

const COPY_PORTION = 'activities/earthquakes/extract/copy-portion';

async function onDisk(
  step: Step,
  originals: Originals,
  file: NumberedFile,
  { range }: ListedPortion,
): Promise<FileToStage> {
  const { id, kind, path, digest, original, member } = file;
  if (!original) {
    const location = await originals.newLocation();
    await writeFile(location, await fetchedContent(step.db, path));
    // The reading settings describe the user's files, and not USGS's answers.
    return { id, kind, input: { path, location }, reading: {} };
  }
  const reading = JSON.parse(file.reading);
  if (member === undefined)
    return { id, kind, reading, input: await originals.listed(original, digest, range && [HEAD, range]) };
  const input = (await originals.unpacked(original)).members[member];
  if (input?.digest === digest) return { id, kind, reading, input };
  const { signature = original.signature } = await originals.local(original);
  if (signature === original.signature) throw new InputError(`${path} can no longer be unpacked`);
  throw new InputChanged(`${original.path} changed while it was read`);
}

/** Copies a portion's rows into tables of their own. A fault of the input voids the listing, and so all other portions. */
export async function stage(step: Step, originals: Originals, portion: ListedPortion): Promise<void> {
  const { db, threads, signal } = step;
  const place = portion.of > 1 ? `portion ${portion.number + 1} of ${portion.of}: ` : '';
  try {
    const files: FileToStage[] = [];
    for (const file of portion.files) files.push(await onDisk(step, originals, file, portion));
    await step.withConnections((database) =>
      threads.run<typeof stagePortion>(
        [COPY_PORTION, 'stagePortion'],
        { database, portion, files },
        signal,
        async ({ read }) => step.progress(`${place}${counted(read, 'row')} read`),
      ),
    );
  } catch (error) {
    if (error instanceof InputChanged || error instanceof InputError) await dropListing(db, portion.listing);
    throw error;
  }
}

/** One portion, as an activity of its own. Once its listing is void, the last step of the extract lists anew. */
export async function extractPortion(step: Step, number: number): Promise<void> {
  const portion = await waitingPortion(step.db, step.run, number);
  if (portion) await Originals.use(step, (originals) => stage(step, originals, portion));
}
