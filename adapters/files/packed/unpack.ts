import { createHash } from 'node:crypto';
import { mkdir, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, StrayFile } from '../../../model/errors.js';
import { digestOf, fileBytes } from '../file-bytes.js';
import { expectedOf, isUnremarkable, type Listed, passedOver, UNKNOWN_NAME } from '../input-files.js';
import { Allowance, MAX_NESTED_ARCHIVES } from './limits.js';
import { packingOf } from './packing.js';
import { parquetToCsv } from './parquet.js';
import type { Part } from './part.js';
import { SheetCsv } from './sheet-csv.js';
import { DamagedMember, type Member, withZip } from './zip.js';

export interface Unpacked<Found> {
  parts: (Part & Found)[];
  /** What was passed over. */
  warnings: string[];
}

type File = Pick<Part, 'path' | 'optional' | 'location' | 'within'>;

/** It could be unpacked, but holds no table that can be read. */
class NoTable extends InputError {}

/** Datasets come with a citation.txt or a metadata.json, which cannot be moved out of an archive as of a folder. */
const MAYBE_NOTES = /\.(txt|json)$/i;

/** Names come from the file, and Postgres cannot store every character. */
const printable = (text: string) => text.replace(/[\p{Cc}\p{Cs}]/gu, '?');
const pathIn = (file: File, name: string) => `${file.path}/${printable(name.slice(-500).normalize())}`;

/**
 * Writes what a zip archive, a workbook or a Parquet file holds into numbered files in `folder`. `inspect` says
 * what each is, or throws an InputError that names it.
 */
export async function unpack<Found>(
  { location: onDisk, ...given }: Listed & { location?: string },
  folder: string,
  inspect: (part: Part) => Promise<Found>,
): Promise<Unpacked<Found>> {
  type Parts = Unpacked<Found>['parts'];
  const allowance = new Allowance((await stat(onDisk ?? given.path)).size);
  const warnings: string[] = [];
  const named = new WeakSet<Error>();
  let count = 0;
  const newLocation = () => join(folder, String(count++));

  /** Names the innermost file that a fault is in. */
  const at = <T>(path: string, work: Promise<T>) =>
    work.catch((error) => {
      if (error instanceof InputError && !named.has(error))
        error.message = `${path}: ${printable(error.message)}`;
      named.add(error);
      throw error;
    });

  async function found(file: File, about: Omit<Part, keyof File>): Promise<Parts> {
    const part = { ...file, ...about };
    try {
      return [{ ...part, ...(await inspect(part)) }];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const fault = new NoTable(error.message, { cause: error });
      named.add(fault);
      throw fault;
    }
  }

  function passOver(path: string, error: Error): Parts {
    warnings.push(passedOver(path, error));
    return [];
  }

  async function read(file: File): Promise<Parts> {
    const { format, gzipped } = await packingOf(file.location);
    let { location } = file;
    if (gzipped) {
      // Text stays gzipped, as it would in a folder, and is only measured here.
      const copy = format && newLocation();
      await writeFile(copy ?? '/dev/null', measured(fileBytes(location), allowance));
      location = copy ?? location;
    }
    if (format === 'zip')
      return withZip(location, allowance, (members) => readZip({ ...file, location }, members));
    const about = { digest: await digestOf(location), ofCells: format === 'parquet', warnings: [] };
    if (!format) return found(file, about);
    const csv = newLocation();
    await parquetToCsv(location, csv, allowance);
    return found({ ...file, location: csv }, about);
  }

  async function readZip(file: File, members: Member[]): Promise<Parts> {
    const has = (path: string) => members.some(({ name }) => name.toLowerCase() === path);
    if (has('[content_types].xml') || has('xl/workbook.xml')) return readSheets(file, members);
    if (has('mimetype') && has('content.xml')) {
      throw new InputError('it is an OpenDocument file, such as .ods; save it as .xlsx or CSV');
    }
    if (file.within.length >= MAX_NESTED_ARCHIVES) {
      throw new InputError(`it is past the limit of ${MAX_NESTED_ARCHIVES} archives within one another`);
    }
    const listed = members.filter(({ name }) => !name.split('/').some(isUnremarkable));
    // A member cannot be named as a file can, so where no name is known, a named archive's are all tried.
    const triesAll =
      !given.optional && file.within.length === 0 && !listed.some(({ name }) => expectedOf(name));
    const wanted = listed.filter(({ name }) => triesAll || expectedOf(name));
    allowance.expect(wanted.reduce((sum, { size }) => sum + size, 0));

    const parts: Parts = [];
    const before = warnings.length;
    for (const member of wanted) {
      const optional = given.optional || expectedOf(member.name) !== 'data' || MAYBE_NOTES.test(member.name);
      const within = [...file.within, file.path];
      const inner = { path: pathIn(file, member.name), optional, location: newLocation(), within };
      const reading = writeFile(inner.location, member.bytes()).then(() => read(inner));
      const own = await at(inner.path, reading).catch((error) => {
        if (error instanceof NoTable && (optional || error.cause instanceof StrayFile))
          return passOver(inner.path, error);
        throw error;
      });
      if (own[0]?.location !== inner.location) await rm(inner.location);
      parts.push(...own);
    }
    if (parts.length === 0) {
      const [first] = warnings.splice(before);
      throw new NoTable(`the archive holds no catalogue or context file${first ? `. ${first}` : ''}`);
    }
    for (const { name } of listed)
      if (!triesAll && !expectedOf(name)) warnings.push(`${pathIn(file, name)} ${UNKNOWN_NAME}`);
    return parts;
  }

  async function readSheets(file: File, members: Member[]): Promise<Parts> {
    const { readWorkbook } = await import('./workbook.js');
    const { readSheet } = await import('./sheet.js');
    const book = await readWorkbook(members);
    allowance.addMembers(book.sheets.length);
    allowance.expect(book.sheets.reduce((sum, { part }) => sum + part.size, 0));
    const ofBook = await digestOf(file.location);
    const parts: Parts = [];
    const faults: { path: string; error: NoTable; hasNumbers: boolean }[] = [];
    for (const { name, part } of book.sheets) {
      const sheet = {
        ...file,
        path: pathIn(file, name),
        location: newLocation(),
        within: [...file.within, file.path],
      };
      const csv = new SheetCsv(sheet.location, allowance);
      const ofSheet = await at(sheet.path, readSheet(part, book, csv));
      const digest = createHash('sha256')
        .update(ofBook + part.name)
        .digest('hex');
      try {
        parts.push(...(await found(sheet, { digest, ofCells: true, warnings: ofSheet })));
      } catch (error) {
        if (!(error instanceof NoTable)) throw error;
        faults.push({ path: sheet.path, error, hasNumbers: csv.hasNumbers });
      }
    }
    // A sheet with no row of numbers is notes. Any other may hold events under names that are not known.
    const tables = faults.filter((fault) => fault.hasNumbers);
    if (parts.length === 0)
      throw (tables[0] ?? faults[0])?.error ?? new NoTable('the workbook has no sheets');
    for (const { path, error } of tables) passOver(path, error);
    return parts;
  }

  await mkdir(folder, { recursive: true });
  const parts = await at(given.path, read({ ...given, location: onDisk ?? given.path, within: [] })).catch(
    (error) => {
      if (!given.optional || !(error instanceof InputError) || error instanceof DamagedMember) throw error;
      warnings.length = 0;
      return passOver(given.path, error);
    },
  );
  return { parts, warnings };
}

async function* measured(pieces: AsyncIterable<Buffer>, allowance: Allowance): AsyncGenerator<Buffer> {
  for await (const bytes of pieces) {
    allowance.spend(bytes.length);
    yield bytes;
  }
}
