// Zip archives, of which an Excel workbook is one kind.
import { rm, writeFile } from 'node:fs/promises';
import { InputError, StrayFile } from '../../../model/errors.js';
import { isUnremarkable, passedOver, UNKNOWN_NAME } from '../input-files.js';
import { MAX_NESTED_ARCHIVES } from './limits.js';
import {
  at,
  fileIn,
  type Member,
  NoTable,
  type PackedFile,
  type PackedFormat,
  type Unpacker,
} from './unpacker.js';
import { withZip, type ZipEntry } from './zip.js';

/** Datasets come with a citation.txt or a metadata.json, which cannot be moved out of an archive as of a folder. */
const MAYBE_NOTES = /\.(txt|json)$/i;

export const archive: PackedFormat = {
  sharedExtensions: ['zip', 'xlsx', 'xlsm'],
  start: /^504b(0304|0506|0708)/,
  namesMembers: true,
  members: (file, unpacker) =>
    withZip(file.location, unpacker.allowance, async (entries) => {
      const has = (path: string) => entries.some(({ name }) => name.toLowerCase() === path);
      if (has('[content_types].xml') || has('xl/workbook.xml'))
        return (await import('./sheet.js')).readSheets(file, entries, unpacker);
      if (has('mimetype') && has('content.xml'))
        throw new InputError('it is an OpenDocument file, such as .ods; save it as .xlsx or CSV');
      return readFiles(file, entries, unpacker);
    }),
};

async function readFiles(file: PackedFile, entries: ZipEntry[], unpacker: Unpacker): Promise<Member[]> {
  const { given, allowance, warnings, expectedOf } = unpacker;
  if (file.within.length >= MAX_NESTED_ARCHIVES)
    throw new InputError(`it is past the limit of ${MAX_NESTED_ARCHIVES} archives within one another`);
  const listed = entries.filter(({ name }) => !name.split('/').some(isUnremarkable));
  // A member cannot be named as a file can, so where no name is known, a named archive's are all tried.
  const triesAll =
    !given.optional && file.within.length === 0 && !listed.some(({ name }) => expectedOf(name));
  const wanted = listed.filter(({ name }) => triesAll || expectedOf(name));
  allowance.expect(wanted.reduce((sum, { size }) => sum + size, 0));

  const members: Member[] = [];
  const before = warnings.length;
  for (const { name, bytes } of wanted) {
    const optional = given.optional || expectedOf(name) !== 'data' || MAYBE_NOTES.test(name);
    const inner = { ...fileIn(file, name, unpacker.newLocation()), optional };
    const reading = writeFile(inner.location, bytes()).then(() => unpacker.membersOf(inner));
    const own = await at(inner.path, reading).catch((error): Member[] => {
      if (!(error instanceof NoTable && (optional || error.cause instanceof StrayFile))) throw error;
      warnings.push(passedOver(inner.path, error));
      return [];
    });
    if (own[0]?.location !== inner.location) await rm(inner.location);
    members.push(...own);
  }
  if (members.length === 0) {
    const [first] = warnings.splice(before);
    throw new NoTable(`the archive holds no catalogue or context file${first ? `. ${first}` : ''}`);
  }
  for (const { name } of listed)
    if (!triesAll && !expectedOf(name)) warnings.push(`${fileIn(file, name, '').path} ${UNKNOWN_NAME}`);
  return members;
}
