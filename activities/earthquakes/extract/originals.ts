import { open } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { digestOf } from '../../../adapters/files/file-bytes.js';
import { signatureOf, whileUnchanged } from '../../../adapters/files/input-files.js';
import { withLazyScratch } from '../../../adapters/files/scratch.js';
import type { ByteRange, Original } from '../../../model/earthquakes/portions.js';
import { InputChanged, InputError } from '../../../model/errors.js';
import { entry } from '../../../transforms/entry.js';
import type { Step } from '../step.js';
import type { membersOf } from './inspect-file.js';

export const INSPECT_FILE = 'activities/earthquakes/extract/inspect-file';

/** Holds all that the reading layer looks at to learn a file's form. */
export const HEAD: ByteRange = [0, 2 ** 20];

/** An original on this worker's disk. */
export interface LocalFile {
  path: string;
  location: string;
  /** Of a file that others could write to. */
  signature?: string;
}

export type Contents = Awaited<ReturnType<typeof membersOf>>;

/** The content of files that another machine has listed, by their signature here. */
const digestsHere = new Map<string, Promise<string>>();

/** Brings the user's files to this worker, downloaded and unpacked, for as long as one activity lasts. */
export class Originals {
  readonly #copies = new Map<string, Promise<string>>();
  readonly #downloads = new Map<string, Promise<void>>();
  readonly #unpacked = new Map<string, Promise<Contents>>();
  #made = 0;

  private constructor(
    private readonly step: Step,
    private readonly scratch: () => Promise<string>,
  ) {}

  static use<T>(step: Step, work: (originals: Originals) => Promise<T>): Promise<T> {
    return withLazyScratch((scratch) => work(new Originals(step, scratch)));
  }

  async newLocation(): Promise<string> {
    return join(await this.scratch(), String(this.#made++));
  }

  /** With `ranges`, the other bytes of an object may be missing from its copy. */
  async local(original: Original, ranges?: ByteRange[]): Promise<LocalFile> {
    const { path, object, bytes } = original;
    if (!object) return { path, location: path, signature: await signatureHere(original) };
    const whole = !ranges || object.encoded || bytes <= HEAD[1] || this.#downloads.has(`${path} whole`);
    const location = await entry(this.#copies, path, async () => {
      const copy = await this.newLocation();
      const file = await open(copy, 'w');
      await file.truncate(bytes).finally(() => file.close());
      return copy;
    });
    const buckets = await this.step.inputBuckets();
    const download = (range?: ByteRange) =>
      entry(this.#downloads, `${path} ${range ?? 'whole'}`, () =>
        buckets.download(original, location, this.step.signal, range),
      );
    if (whole) await download();
    else await Promise.all(ranges.map(([from, to]) => download([from, Math.min(to, bytes)])));
    return { path, location };
  }

  /** The same, for a file whose content must be the one that was listed. */
  async listed(original: Original, digest: string, ranges?: ByteRange[]): Promise<LocalFile> {
    const file = await this.local(original, ranges);
    if (!file.signature || file.signature === original.signature) return file;
    const found = await entry(digestsHere, file.signature, () => digestOf(file.path)).catch((error) => {
      digestsHere.delete(file.signature as string);
      throw error;
    });
    if (found !== digest) throw new InputChanged(`${file.path} changed while it was read`);
    return file;
  }

  unpacked(original: Original): Promise<Contents> {
    const { run, threads, signal } = this.step;
    return entry(this.#unpacked, original.path, async () => {
      const { path, location, signature } = await this.local(original);
      const file = { path, location, optional: original.optional };
      const job = { file, reading: run.settings.reading, folder: await this.newLocation() };
      return whileUnchanged(
        path,
        signature,
        threads.run<typeof membersOf>([INSPECT_FILE, 'membersOf'], job, signal),
      );
    });
  }
}

function signatureHere({ path, signature }: Original): Promise<string> {
  return signatureOf(path).then(
    ({ text }) => text,
    (error) => {
      if (signature.startsWith(`${hostname()}:`)) throw new InputChanged(error.message);
      throw new InputError(
        `${error.message} on ${hostname()}. Every worker must see the input at the same path, unless it is in gs://.`,
      );
    },
  );
}
