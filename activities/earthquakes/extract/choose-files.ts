import { readHistory } from '../../../adapters/postgres/earthquakes/loads.js';
import { execute } from '../../../adapters/postgres/pool.js';
import { extraReading } from '../../../model/earthquakes/extra-columns.js';
import type { History, Load } from '../../../model/earthquakes/loads.js';
import type { Choice, FoundFile, SourceFile } from '../../../model/earthquakes/portions.js';
import { canonical } from '../../../transforms/canonical.js';
import {
  passOverForgotten,
  resolveForget,
  without,
  withoutContents,
} from '../../../transforms/earthquakes/loads/forget.js';
import {
  duplicatesElsewhere,
  inLoadOrder,
  newLoads,
} from '../../../transforms/earthquakes/loads/new-loads.js';
import {
  borrowedSettingsWarnings,
  distinctContents,
  movedFileWarnings,
} from '../../../transforms/earthquakes/loads/readings.js';
import {
  keptOf,
  readingKey,
  removals,
  restoredAmong,
  toRead,
  unreadExtraWarnings,
} from '../../../transforms/earthquakes/loads/reread.js';
import { containersOf } from '../file-names.js';
import type { Step } from '../step.js';
import { Faults } from './faults.js';
import { faultIn, findFiles, judge, listInput, lookAt } from './find-files.js';
import type { Originals } from './originals.js';
import { goneFiles } from './refresh.js';

/** Each usable content once, with its settings and its kind. */
async function usableContents(
  step: Step,
  given: FoundFile[],
  history: History,
  faults: Faults,
): Promise<SourceFile[]> {
  const { reading, extra_columns } = step.run.settings;
  const contents = distinctContents(
    given,
    history,
    { ...reading, extra: extraReading(extra_columns) },
    containersOf,
  );
  const storedKinds = new Map(history.files.map((file) => [readingKey(file), file.kind]));
  const kinds = new Map(
    contents.map((file) => [file.digest, file.kind ?? storedKinds.get(readingKey(file))]),
  );
  const readings = new Map(contents.map(({ digest, reading }) => [digest, JSON.parse(reading)]));
  // Every copy is opened, since each has a fault of its own, which names it.
  const unknown = given.filter(({ kind, digest }) => !kind && !kinds.get(digest));
  const toOpen = unknown.map(({ digest, original: { path, signature } }) => ({
    input: { path, signature, location: path },
    reading: readings.get(digest),
  }));
  for (const [at, verdict] of (await judge(step, toOpen)).entries()) {
    const file = unknown[at] as FoundFile;
    if (verdict.kind) kinds.set(file.digest, verdict.kind);
    else faults.add(file, faultIn(verdict));
  }
  return contents.flatMap((file) => {
    const kind = kinds.get(file.digest);
    return kind ? { ...file, kind } : [];
  });
}

/** The fetched files that wait to be read, and the digests of those that they replace. */
async function fetchedFiles({ db, run }: Step): Promise<{ waiting: SourceFile[]; replaced: string[] }> {
  const extra = extraReading(run.settings.extra_columns);
  const reading = extra ? `with ${canonical({ extra })} fetched` : 'fetched';
  type Row = { name: string; service: string; replaced: boolean; bytes: number };
  const rows = await execute<Row>(db, 'earthquakes/fetch/unloaded', run.settings.full_refresh, reading);
  return {
    waiting: rows.flatMap(({ name, replaced, ...file }) =>
      replaced ? [] : { ...file, path: name, digest: name, reading, kind: 'earthquake' },
    ),
    replaced: rows.flatMap(({ name, replaced }) => (replaced ? name : [])),
  };
}

async function vanished(step: Step, originals: Originals, holdings: Load[]): Promise<Load[]> {
  const paths = holdings.map(({ path }) => path);
  const there = new Set((await lookAt(step, originals, paths)).map(({ path }) => path));
  return holdings.filter(({ path }) => !there.has(path));
}

/** Finds the run's files, which of them must be read, and what they change in the history of their paths. */
export async function chooseFiles(
  step: Step,
  originals: Originals,
  warn: (warning: string) => void,
): Promise<Omit<Choice, 'warnings'> & { files: SourceFile[] }> {
  const { id: run, settings } = step.run;
  const { input, full_refresh } = settings;
  const faults = new Faults();
  const listed = await listInput(step, warn);
  const found = await findFiles(step, originals, listed, warn, faults.add);

  const stored = await readHistory(step.db);
  const { waiting, replaced } = await fetchedFiles(step);
  const forget =
    settings.forget &&
    resolveForget(
      settings.forget,
      stored,
      [...found, ...waiting],
      await lookAt(step, originals, settings.forget.files),
    );
  const remembered = forget ? without(stored, forget, run, warn) : stored;
  const { given, revived } = passOverForgotten(
    found,
    remembered,
    { run, named: settings.load_forgotten ? input : [] },
    warn,
  );
  const contents = await usableContents(step, given, remembered, faults);
  for (const warning of faults.verdict()) warn(warning);
  const history = withoutContents(remembered, new Set([...faults.strays, ...replaced]));

  const forgotten = new Set(history.forgotten.flatMap(({ digest, catalogue }) => (catalogue ? [] : digest)));
  const fetched = waiting.filter(({ digest }) => !forgotten.has(digest));
  if (listed.length + fetched.length === 0 && input.length > 0 && !settings.fetch.enabled && !forget)
    warn(`There are no input files in ${input.join(', ')}.`);
  const own = full_refresh ? contents : toRead(contents, history.files, revived);
  const moved = full_refresh ? [] : movedFileWarnings(own, history.files);
  for (const warning of [...moved, ...borrowedSettingsWarnings(own, history.files)]) warn(warning);
  const files = [...own, ...fetched];
  const kept = keptOf(history, contents, files);
  const unread = full_refresh ? [] : unreadExtraWarnings(extraReading(settings.extra_columns), history, kept);
  for (const warning of [...unread, ...step.run.userSql.warnings]) warn(warning);

  const digests = new Set(contents.map(({ digest }) => digest));
  const usable = given.filter(({ digest }) => digests.has(digest));
  const holdings = [...inLoadOrder(usable), ...fetched.map(({ path, digest }) => ({ path, digest }))];
  const oldNames = await vanished(step, originals, duplicatesElsewhere(holdings, history));
  const distinct = [...contents, ...fetched];
  // A refresh starts the history anew, and goes on from the old one only on trial.
  const anew = full_refresh ? newLoads(holdings, distinct, [], [], warn) : undefined;
  const { overwritten, ...loads } = newLoads(
    holdings,
    distinct,
    oldNames,
    history.loads,
    anew ? () => {} : warn,
  );
  const restored = restoredAmong(overwritten, kept);
  return {
    files,
    skipped: found.length - (given.length - usable.length) - own.length - restored.length,
    restored,
    change: { ...removals(stored, kept), ...loads, revived, forget },
    refresh: anew && { loads: anew.loads, gone: await goneFiles(step, originals, kept, found) },
  };
}
