import { writeFile } from 'node:fs/promises';
import { fetchedContent } from '../../../adapters/postgres/earthquakes/fetched-files.js';
import {
  addParsed,
  dropListing,
  markPortion,
  newAttempt,
  waitingPortion,
} from '../../../adapters/postgres/earthquakes/listings.js';
import { sql } from '../../../adapters/sql/statements.js';
import { extraReading } from '../../../model/earthquakes/extra-columns.js';
import { USGS } from '../../../model/earthquakes/fetch-settings.js';
import type { ListedPortion, NumberedFile, ParsedFile } from '../../../model/earthquakes/portions.js';
import { counted } from '../../../model/earthquakes/report.js';
import { contextRows } from '../../../model/earthquakes/sources.js';
import { InputChanged, InputError } from '../../../model/errors.js';
import { nameOf } from '../part-store.js';
import { inRunTransaction, type Step } from '../step.js';
import { HEAD, Originals } from './originals.js';
import type { FileToParse, parseFiles } from './parse-files.js';

const PARSE_FILES = 'activities/earthquakes/extract/parse-files';

async function onDisk(
  step: Step,
  originals: Originals,
  file: NumberedFile,
  { range }: ListedPortion,
): Promise<FileToParse> {
  const { id, path, digest, original, member, service } = file;
  if (!original) {
    const location = await originals.newLocation();
    await writeFile(location, await fetchedContent(step.db, path));
    // The reading settings describe the user's files, and not a service's answers. USGS's say whose they are.
    const catalogue = service === USGS ? undefined : service;
    const extra = extraReading(step.run.settings.extra_columns);
    // An answer may have too few events to judge their unit by.
    return {
      id,
      input: { path, location },
      reading: { encoding: 'UTF-8', catalogue, extra, trustsMetres: true },
    };
  }
  const reading = JSON.parse(file.reading);
  if (member === undefined)
    return { id, reading, input: await originals.listed(original, digest, range && [HEAD, range]) };
  const input = (await originals.unpacked(original)).members[member];
  if (input?.digest === digest) return { id, reading, input };
  const { signature = original.signature } = await originals.local(original);
  if (signature === original.signature) throw new InputError(`${path} can no longer be unpacked`);
  throw new InputChanged(`${original.path} changed while it was read`);
}

/**
 * Parses a portion. Its events wait in the object store, and all else in Postgres. Only the attempt that marks the
 * portion counts. A fault of the input voids the listing, and so all other portions.
 */
export async function parse(step: Step, originals: Originals, portion: ListedPortion): Promise<void> {
  const { db, threads, signal } = step;
  const place = portion.of > 1 ? `portion ${portion.number + 1} of ${portion.of}: ` : '';
  const [attempt, parts] = await Promise.all([newAttempt(db), step.parts()]);
  const parsed: ParsedFile[] = [];
  let read = 0;

  const keep: Parameters<typeof parseFiles>[1] = async (item) => {
    read += item.rows;
    step.progress(`${place}${counted(read, 'row')} read`);
    if ('kind' in item) {
      const { kind, fileId, rows, content } = item;
      const name = nameOf(contextRows(kind).name, content);
      await db.query(sql('earthquakes/context/add'), [attempt, fileId, name, rows, content]);
      await parts.copy(name, async () => content);
      parsed.push({ name, kind, rows, bytes: content.length });
      return;
    }
    await inRunTransaction(step, (own) => addParsed(own, item));
    const { events, rows, from, to } = item;
    if (rows === 0) return;
    const name = nameOf('parsed', events, 'copy');
    await parts.store.put(name, events);
    parsed.push({ name, kind: 'earthquake', rows, bytes: events.length, days: { from, to } });
  };

  try {
    const files: FileToParse[] = [];
    for (const file of portion.files) files.push(await onDisk(step, originals, file, portion));
    const job = { attempt, portion, files };
    const results = await threads.run<typeof parseFiles>([PARSE_FILES, 'parseFiles'], job, signal, keep);
    await markPortion(db, portion, { attempt, results, parsed });
  } catch (error) {
    if (error instanceof InputChanged || error instanceof InputError) await dropListing(db, portion.listing);
    throw error;
  }
}

/** One portion, as an activity of its own. Once its listing is void, the last step of the extract lists anew. */
export async function extractPortion(step: Step, number: number): Promise<void> {
  const portion = await waitingPortion(step.db, step.run, number);
  if (portion) await Originals.use(step, (originals) => parse(step, originals, portion));
}
