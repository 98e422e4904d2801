import { readFile } from 'node:fs/promises';
import {
  analyzeEvents,
  compareExports,
  dropOrphans,
  listContested,
  listWithdrawn,
  mergeParsed,
  prepareEvents,
  rebuildContested,
  withdrawMissing,
} from '../../../adapters/postgres/earthquakes/event-load.js';
import { changeHistory } from '../../../adapters/postgres/earthquakes/loads.js';
import type { Connection } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import type { HistoryChange } from '../../../model/earthquakes/loads.js';
import type { Choice, Listing, LoadedFile, ParsedFile } from '../../../model/earthquakes/portions.js';
import { MOST_LISTED } from '../../../model/earthquakes/report.js';
import type { Extraction } from '../../../model/earthquakes/run-report.js';
import { rowsIn } from '../../../model/tables.js';
import { assumesZone } from '../../../transforms/earthquakes/extraction.js';
import { attemptsOf, loadedFiles, parsedEvents } from '../../../transforms/earthquakes/portions.js';
import type { Step } from '../step.js';
import { cutRows } from './cut-rows.js';
import { matchRows } from './match-rows.js';
import { rekeyContested } from './rekey.js';

/** After a load of this many rows, the planner's picture of the catalogue is out of date. */
const MANY_ROWS = 50_000;

function toRow(file: LoadedFile) {
  const { id, kind, digest, reading, rows, sources, lastUpdated } = file;
  return {
    id,
    kind,
    digest,
    reading,
    rows,
    sources,
    path: file.readAs ?? file.path,
    has_ids: file.hasIds,
    lacks_ids: file.lacksIds,
    zone_assumed: assumesZone(file),
    last_updated: lastUpdated === null ? null : new Date(lastUpdated),
  };
}

async function* contentsOf(step: Step, files: ParsedFile[]): AsyncGenerator<Uint8Array> {
  const parts = await step.parts();
  for (const file of files) yield readFile(await parts.file(file));
}

/** Changes the history, adds the parsed files, and works out anew each event that either may have changed. */
export async function storeFiles(
  step: Step,
  db: Connection,
  listing: Listing,
  { change, restored }: Pick<Choice, 'change' | 'restored'>,
): Promise<Partial<Extraction>> {
  const run = step.run.id;
  const loaded = loadedFiles(listing.portions);
  const parsed = parsedEvents(listing);
  const empty = await prepareEvents(db);
  await db.query(sql('earthquakes/revisions/note-replaced'), [change.retracted]);
  await changeHistory(db, run, change);
  await db.query(sql('earthquakes/portions/keep-files'), [
    run,
    JSON.stringify(loaded.map(toRow)),
    attemptsOf(listing),
  ]);

  const known = await mergeParsed(db, parsed.length > 0 ? contentsOf(step, parsed) : undefined, empty);
  const cut = await cutRows(db, run);
  await dropOrphans(db);
  if (!empty) await db.query(sql('earthquakes/revisions/contest-loaded'), [run]);
  await matchRows(step, db);
  await listContested(db);
  const rekeyed = await rekeyContested(db);
  if (await withdrawMissing(db, run)) await listContested(db);
  const outcome = await rebuildContested(
    db,
    [...loaded, ...restored].map(({ id }) => id),
    empty,
  );

  const rows = rowsIn(loaded.filter(({ kind }) => kind === 'earthquake'));
  if (!empty && rows > MANY_ROWS) await analyzeEvents(db);
  await compareExports(db, run);
  return {
    new: rows - known - outcome.arrivals + outcome.new,
    revised: outcome.improved + outcome.restored,
    outdated: outcome.arrivals - outcome.new - outcome.improved,
    repeated: known + rowsIn(restored) - outcome.restored,
    reverted: outcome.reverted,
    ...(await listWithdrawn(db)),
    forgotten: change.forget
      ? { files: pathsOf(change).slice(0, MOST_LISTED), events: outcome.removed }
      : null,
    warnings: [...cut.warnings, ...rekeyed.warnings],
  };
}

const pathsOf = ({ forget }: HistoryChange) => [...new Set(forget?.marks.map(({ path }) => path))];
