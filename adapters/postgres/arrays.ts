import { CopyRows } from './copy-in.js';

const OIDS = { boolean: 16, text: 25, float: 701 };

/** Shared, so that it grows only once. Each array leaves it empty. */
const out = new CopyRows();

/** Makes a column of these rows into a parameter in Postgres's binary form, which it reads faster than JSON. */
export function columnsOf<Row>(rows: Row[]) {
  function array(type: keyof typeof OIDS, write: (row: Row) => void): Buffer {
    // One dimension, nulls allowed, the type, the length and the first index. Elements are laid out as COPY's fields.
    const header = Buffer.alloc(20);
    for (const [i, word] of [1, 1, OIDS[type], rows.length, 1].entries()) header.writeInt32BE(word, 4 * i);
    for (const row of rows) write(row);
    return Buffer.concat([header, out.take()]);
  }
  return {
    boolean: (of: (row: Row) => boolean) => array('boolean', (row) => out.boolean(of(row))),
    text: (of: (row: Row) => string | null) => array('text', (row) => out.text(of(row))),
    float: (of: (row: Row) => number | null) => array('float', (row) => out.float(of(row))),
  };
}
