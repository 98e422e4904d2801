import pLimit from 'p-limit';
import {
  type Listed,
  listInputFiles,
  signatureOf,
  whileUnchanged,
} from '../../../adapters/files/input-files.js';
import { packingOf } from '../../../adapters/files/packed/unpack.js';
import type { InputKind } from '../../../model/earthquakes/input.js';
import { type FoundFile, isInBucket, type Original } from '../../../model/earthquakes/portions.js';
import { InputError, StrayFile } from '../../../model/errors.js';
import { containersOf, expectedOf } from '../file-names.js';
import { contentsOf, type Identify, withDigests } from '../known-files.js';
import { layerPaths } from '../layers/versions.js';
import type { Step } from '../step.js';
import type { kindOf } from './inspect-file.js';
import { type Contents, HEAD, INSPECT_FILE, type LocalFile, type Originals } from './originals.js';

type Warn = (warning: string) => void;

/** About how much longer text is than its packed form. */
const PACKING = 4;

/** The files and objects at the run's input, in the order given. */
export const listInput = (step: Step, warn: Warn): Promise<(Listed | Original)[]> =>
  listInputFiles(step.run.settings.input, expectedOf, step.inputBuckets, { warn, layers: layerPaths(step) });

export function findKind(
  { run, threads, signal }: Step,
  input: LocalFile,
  reading = run.settings.reading,
): Promise<InputKind> {
  const job = { input, reading };
  return whileUnchanged(
    input.path,
    input.signature,
    threads.run<typeof kindOf>([INSPECT_FILE, 'kindOf'], job, signal),
  );
}

/** Downloads as little of an object as tells what it is. */
async function lookInto(step: Step, originals: Originals, object: Original) {
  const head = await originals.local(object, [HEAD]);
  if ((await packingOf(head.location)).format) return originals.unpacked(object);
  try {
    return {
      kind: await findKind(step, head).catch(async () => findKind(step, await originals.local(object))),
    };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { fault: error.message, stray: error instanceof StrayFile };
  }
}

/** Identifies files by their content, with each packed one replaced by its members. An unchanged file is not read. */
export async function findFiles(
  step: Step,
  originals: Originals,
  listed: (Listed | Original)[],
  warn: Warn,
  onFault: (file: Listed, error: unknown) => [],
): Promise<FoundFile[]> {
  const { db } = step;
  const { reading } = step.run.settings;

  function plain(original: Original, digest: string, kind?: InputKind): FoundFile[] {
    const { path, optional, inFolder, object } = original;
    const bytes = original.bytes * (object?.encoded || /\.gz$/i.test(path) ? PACKING : 1);
    return [{ path, optional, inFolder, original, digest, kind, bytes, within: [] }];
  }

  function packed(original: Original, { members, warnings }: Contents): FoundFile[] {
    for (const warning of warnings) warn(warning);
    return members.map(({ path, optional, digest, within, kind }, member) => ({
      path,
      optional,
      original,
      member,
      digest,
      kind,
      bytes: (original.bytes * PACKING) / members.length,
      within,
    }));
  }

  const remembered = <T>({ path, signature, optional }: Original, settled: boolean, read: () => Promise<T>) =>
    contentsOf(db, path, { text: signature, settled }, [optional, reading], read);

  async function ofObject(object: Original): Promise<FoundFile[]> {
    const found = await remembered(object, true, () => lookInto(step, originals, object));
    if ('members' in found) return packed(object, found);
    if (found.fault) return onFault(object, new (found.stray ? StrayFile : InputError)(found.fault));
    return plain(object, object.object?.digest as string, found.kind);
  }

  async function ofFile(file: Listed, identify: Identify): Promise<FoundFile[]> {
    if ((await packingOf(file.path)).format) {
      const { text: signature, settled, ...status } = await signatureOf(file.path);
      const original = { ...file, signature, ...status };
      return packed(original, await remembered(original, settled, () => originals.unpacked(original)));
    }
    return identify(file.path).then(
      ({ digest, text: signature, ...status }) => plain({ ...file, signature, ...status }, digest),
      (error) => onFault(file, error),
    );
  }

  // Unpacking passes over a stray file itself, so that the verdict is remembered.
  const paths = listed.map(({ path }) => path);
  const found = await withDigests(db, paths, (identify) =>
    pLimit(4).map(listed, (file) =>
      ('object' in file ? ofObject(file) : ofFile(file, identify)).catch((error) =>
        onFault({ ...file, optional: false }, error),
      ),
    ),
  );
  return found.flat();
}

/** What is now at some paths, which need not be input. Whatever is missing or cannot be used is left out. */
export async function lookAt(step: Step, originals: Originals, paths: string[]): Promise<FoundFile[]> {
  function leaveOut(error: unknown): [] {
    if (error instanceof InputError) return [];
    throw error;
  }
  // A run that has nothing else to do with buckets must not go looking for a Google login.
  const { target, input } = step.run.settings;
  const inReach = paths.filter((path) => !isInBucket(path) || target !== 'local' || input.some(isInBucket));
  const outermost = new Set(inReach.flatMap((path) => [path, ...containersOf(path).slice(0, 1)]));
  const listed = await pLimit(4).map(outermost, (path) =>
    listInputFiles([path], expectedOf, step.inputBuckets).catch(leaveOut),
  );
  return findFiles(
    step,
    originals,
    listed.flat(),
    () => {},
    (_, error) => leaveOut(error),
  );
}
