// What the packed formats share while one given file is unpacked.
import type { ExpectedOf, FileType } from '../../../model/earthquakes/file-type.js';
import type { InputKind } from '../../../model/earthquakes/input.js';
import { InputError } from '../../../model/errors.js';
import type { Listed } from '../input-files.js';
import type { Allowance } from './limits.js';

export interface PackedFile extends Listed {
  /** Where it was unpacked to. `path` is what the user knows it as, such as `bundle.zip/2023/afad.csv`. */
  location: string;
  /** The paths of the archives and the workbook that it is in, outermost first. */
  within: string[];
}

/** One text file out of a packed file: a file in an archive, a sheet, or the rows of a Parquet file. */
export interface Member extends PackedFile {
  kind: InputKind;
  /** The same whether or not its file was zipped. */
  digest: string;
  /** True if it was written from the cells of a sheet or a Parquet file. */
  ofCells?: boolean;
  warnings?: string[];
}

export interface PackedFormat extends FileType {
  /** Its first bytes, in hex. */
  start: RegExp;
  /** True if its members have paths below its own, as in a folder. */
  namesMembers?: boolean;
  members(file: PackedFile, unpacker: Unpacker): Promise<Member[]>;
}

export interface Unpacker {
  given: Listed;
  allowance: Allowance;
  /** What was passed over. */
  warnings: string[];
  expectedOf: ExpectedOf;
  newLocation(): string;
  /** The members of a file of any format. A text file is its own only member. */
  membersOf(file: PackedFile): Promise<Member[]>;
  /** Finds the kind of a text file, or throws NoTable. */
  withKind(text: Omit<Member, 'kind'>): Promise<Member>;
}

/** It could be unpacked, but holds no table that can be read. */
export class NoTable extends InputError {}

/** Names come from the file, and Postgres cannot store every character. */
const printable = (text: string) => text.replace(/[\p{Cc}\p{Cs}]/gu, '?');

export const fileIn = (outer: PackedFile, name: string, location: string): PackedFile => ({
  path: `${outer.path}/${printable(name.slice(-500).normalize())}`,
  optional: outer.optional,
  location,
  within: [...outer.within, outer.path],
});

/** The errors whose message names a file. */
export const named = new WeakSet<Error>();

/** Names the innermost file that a fault is in. */
export const at = <T>(path: string, work: Promise<T>): Promise<T> =>
  work.catch((error) => {
    if (error instanceof InputError && !named.has(error))
      error.message = `${path}: ${printable(error.message)}`;
    named.add(error);
    throw error;
  });
