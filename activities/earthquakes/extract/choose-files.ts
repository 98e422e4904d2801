import pLimit from 'p-limit';
import {
  digestOf,
  listInputFiles,
  signatureOf,
  whileUnchanged,
} from '../../../adapters/files/input-files.js';
import type { Connection } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { CONTEXT_KINDS, type InputKind } from '../../../model/earthquakes/input.js';
import { InputError } from '../../../model/errors.js';
import { settingsFor } from '../../../transforms/earthquakes/reading/file-settings.js';
import type { Step } from '../step.js';
import type { kindOf } from './encode-file.js';

export const ENCODE_FILE = 'activities/earthquakes/extract/encode-file';

interface Content {
  digest: string;
  reading: string;
}

export interface SourceFile extends Content {
  path: string;
  /** Missing for a fetched file, which is in Postgres and has a name for its `path`. */
  signature?: string;
  kind: InputKind;
}

export interface Choice {
  /** The files to read, in the order given. */
  files: SourceFile[];
  skipped: number;
  /** Ids of earlier readings of these event files, under settings that have changed since. */
  retracted: number[];
}

const keyOf = ({ digest, reading }: Content) => digest + reading;

/** JSON with its keys sorted, so that reordering quakeline.yaml changes nothing. */
const canonical = (settings: object) =>
  JSON.stringify(settings, (_, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value,
  );

async function identify({ db, run }: Step, paths: string[]): Promise<Omit<SourceFile, 'kind'>[]> {
  type Known = { path: string; signature: string; digest: string };
  const { rows } = await db.query<Known>(sql('earthquakes/extract/known-digests'), [paths]);
  const known = new Map(rows.map((row) => [row.path + row.signature, row.digest]));
  return pLimit(4).map(paths, async (path) => {
    const { text: signature, settled } = await signatureOf(path);
    let digest = known.get(path + signature);
    if (!digest) {
      digest = await digestOf(path);
      if (settled) await db.query(sql('earthquakes/extract/save-digest'), [path, signature, digest]);
    }
    return { path, signature, digest, reading: canonical(settingsFor(path, run.settings.reading)) };
  });
}

/** Finds the run's files and their kinds, and leaves out those whose loading could change nothing. */
export async function chooseFiles(
  step: Step,
  connection: Connection,
  warn: (warning: string) => void,
): Promise<Choice> {
  const { input, reading, fetch } = step.run.settings;
  const found = await listInputFiles(input, warn);
  const paths = found.map((file) => file.path);
  const required = new Set(found.filter((file) => !file.optional).map((file) => file.path));
  const { rows: fetched } = await connection.query<SourceFile>(sql('earthquakes/fetch/unloaded'));
  if (paths.length + fetched.length === 0 && input.length > 0 && !fetch.enabled)
    warn(`There are no input files in ${input.join(', ')}.`);
  const all = await identify(step, paths);
  // Of two copies, the later counts, because the last context row for a point wins.
  const distinct = [...new Map(all.toReversed().map((file) => [keyOf(file), file])).values()].reverse();

  type Stored = Content & { id: number; kind: InputKind };
  const digests = [...distinct, ...fetched].map((file) => file.digest);
  const { rows: stored } = await connection.query<Stored>(sql('earthquakes/extract/stored-files'), [digests]);
  const storedKinds = new Map(stored.map((file) => [keyOf(file), file.kind]));

  const faults: string[] = [];
  const sorted = await pLimit(step.threads.size).map(distinct, async (file) => {
    try {
      const open = () =>
        step.threads.run<typeof kindOf>([ENCODE_FILE, 'kindOf'], { ...file, reading }, step.signal);
      return [
        {
          ...file,
          kind: storedKinds.get(keyOf(file)) ?? (await whileUnchanged(file.path, file.signature, open())),
        },
      ];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (required.has(file.path)) faults.push(error.message);
      else warn(`Passed over ${error.message}`);
      return [];
    }
  });
  if (faults.length > 0) throw new InputError(faults.sort().slice(0, 20).join('\n'));

  const given = sorted.flat();
  const listed = (files: (Content & { kind: InputKind })[], kind: InputKind) =>
    files
      .filter((file) => file.kind === kind)
      .map(keyOf)
      .join();
  const replaced: InputKind[] = CONTEXT_KINDS.filter((kind) => listed(given, kind) !== listed(stored, kind));
  const files = given.filter((file) =>
    file.kind === 'earthquake' ? !storedKinds.has(keyOf(file)) : replaced.includes(file.kind),
  );
  const givenKeys = new Set(given.map(keyOf));
  const retracted = stored.filter((file) => file.kind === 'earthquake' && !givenKeys.has(keyOf(file)));
  return {
    files: [...files, ...fetched],
    skipped: all.length - files.length,
    retracted: retracted.map((file) => file.id),
  };
}
