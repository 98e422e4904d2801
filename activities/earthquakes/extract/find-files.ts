import pLimit from 'p-limit';
import { type Listed, listInputFiles, signatureOf } from '../../../adapters/files/input-files.js';
import { packingOf } from '../../../adapters/files/packed/unpack.js';
import type { InputKind } from '../../../model/earthquakes/input.js';
import { type FoundFile, isInBucket, type Original } from '../../../model/earthquakes/portions.js';
import { InputError, StrayFile } from '../../../model/errors.js';
import { containersOf, expectedOf } from '../file-names.js';
import { contentsOf, type Identify, withDigests } from '../known-files.js';
import { layerPaths } from '../layers/versions.js';
import type { Step } from '../step.js';
import type { FileToRead, Verdict, verdictsOf } from './inspect-file.js';
import { type Contents, HEAD, INSPECT_FILE, type Originals } from './originals.js';

type Warn = (warning: string) => void;

/** About how much longer text is than its packed form. */
const PACKING = 4;

/** The files and objects at the run's input, in the order given. */
export const listInput = (step: Step, warn: Warn): Promise<(Listed | Original)[]> =>
  listInputFiles(step.run.settings.input, expectedOf, step.inputBuckets, { warn, layers: layerPaths(step) });

/** Opens each file, in as many threads as there are. */
export async function judge({ threads, signal }: Step, files: FileToRead[]): Promise<Verdict[]> {
  const each = Math.ceil(files.length / threads.size);
  const jobs = [];
  for (let at = 0; at < files.length; at += each)
    jobs.push(
      threads.run<typeof verdictsOf>([INSPECT_FILE, 'verdictsOf'], files.slice(at, at + each), signal),
    );
  return (await Promise.all(jobs)).flat();
}

export const faultIn = ({ fault, stray }: Verdict): InputError => new (stray ? StrayFile : InputError)(fault);

/** Downloads as little of an object as tells what it is. */
async function lookInto(step: Step, originals: Originals, object: Original): Promise<Contents | Verdict> {
  const { reading } = step.run.settings;
  const head = await originals.local(object, [HEAD]);
  if ((await packingOf(head.location)).format) return originals.unpacked(object);
  let [verdict = {}] = await judge(step, [{ input: head, reading }]);
  if (verdict.fault) [verdict = {}] = await judge(step, [{ input: await originals.local(object), reading }]);
  return verdict;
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
    if (found.fault) return onFault(object, faultIn(found));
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

  const paths = listed.map(({ path }) => path);
  // Unpacking passes over a stray file itself, so that the verdict is remembered.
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
