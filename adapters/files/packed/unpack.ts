import { mkdir, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { constants, gunzipSync } from 'node:zlib';
import type { ExpectedOf } from '../../../model/earthquakes/file-type.js';
import { InputError } from '../../../model/errors.js';
import { bytesAt, digestOf, fileBytes, isGzip } from '../file-bytes.js';
import { type Listed, passedOver } from '../input-files.js';
import { archive } from './archive.js';
import { Allowance } from './limits.js';
import { parquet } from './parquet.js';
import { at, type Member, NoTable, named, type PackedFormat, type Unpacker } from './unpacker.js';
import { DamagedMember } from './zip.js';

export const PACKED_FORMATS: PackedFormat[] = [archive, parquet];

/** Enough to unpack the first bytes of a gzip file, whose header holds a name. */
const START_BYTES = 1024;

/** How a file is packed. Text has no `format`, nor has a file that cannot be read: the text's reader says why. */
export async function packingOf(path: string): Promise<{ format?: PackedFormat; gzipped?: boolean }> {
  try {
    const stored = await bytesAt(path, 0, START_BYTES);
    const gzipped = isGzip(stored);
    const start = gzipped ? gunzipSync(stored, { finishFlush: constants.Z_SYNC_FLUSH }) : stored;
    return {
      format: PACKED_FORMATS.find((format) => format.start.test(start.toString('hex', 0, 8))),
      gzipped,
    };
  } catch {
    return {};
  }
}

/** Writes a packed file's members into numbered files in `folder`. `open` throws an InputError that names its file. */
export async function unpack(
  given: Listed & { location: string },
  folder: string,
  expectedOf: ExpectedOf,
  open: (text: Omit<Member, 'kind'>) => Promise<Pick<Member, 'kind'>>,
): Promise<{ members: Member[]; warnings: string[] }> {
  let count = 0;
  const unpacker: Unpacker = {
    given,
    allowance: new Allowance((await stat(given.location)).size),
    warnings: [],
    expectedOf,
    newLocation: () => join(folder, String(count++)),

    async membersOf(file) {
      const { format, gzipped } = await packingOf(file.location);
      const copy = gzipped && format ? unpacker.newLocation() : undefined;
      // Text stays gzipped, as it would in a folder, and is only measured here.
      if (gzipped)
        await writeFile(copy ?? '/dev/null', measured(fileBytes(file.location), unpacker.allowance));
      if (format) return format.members({ ...file, location: copy ?? file.location }, unpacker);
      return [await unpacker.withKind({ ...file, digest: await digestOf(file.location) })];
    },

    async withKind(text) {
      try {
        return { ...text, kind: (await open(text)).kind };
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        const fault = new NoTable(error.message, { cause: error });
        named.add(fault);
        throw fault;
      }
    },
  };

  await mkdir(folder, { recursive: true });
  try {
    const members = await at(given.path, unpacker.membersOf({ ...given, within: [] }));
    return { members, warnings: unpacker.warnings };
  } catch (error) {
    if (!given.optional || !(error instanceof InputError) || error instanceof DamagedMember) throw error;
    return { members: [], warnings: [passedOver(given.path, error)] };
  }
}

async function* measured(chunks: AsyncIterable<Buffer>, allowance: Allowance): AsyncGenerator<Buffer> {
  for await (const bytes of chunks) {
    allowance.spend(bytes.length);
    yield bytes;
  }
}
