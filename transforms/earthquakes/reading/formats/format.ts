import type { FileType } from '../../../../model/earthquakes/file-type.js';
import type { Scanner } from '../../../text/fields.js';
import type { Positions } from '../column-aliases.js';
import type { Finder } from '../columns/header.js';

/** A file of some format, presented as records under a header, so that one set of rules reads every format. */
export interface Records {
  names: string[];
  positions: Positions;
  /** Where the format itself settles that depths are in kilometres. */
  depths?: 'kilometres' | 'converted from metres';
  /** Set where the format gives depths a column, but the first records have none. */
  lacksDepths?: boolean;
  scanner(): Scanner;
}

export interface Format extends FileType {
  /** Given a file's start, gives its records, or undefined if it is not of this format. */
  records(
    head: string,
    find: Finder,
    warn: (warning: string) => void,
  ): Records | undefined | Promise<Records | undefined>;
}

/** The header of a format whose columns are fixed, which the `columns` setting has no say in. */
export function fixedHeader(names: readonly (keyof Positions)[]): Omit<Records, 'scanner'> {
  return { names: [...names], positions: Object.fromEntries(names.map((name, index) => [name, index])) };
}
