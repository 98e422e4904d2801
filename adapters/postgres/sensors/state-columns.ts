// Binary parameters, for the statements whose rows grow with the number of sensors.
import type { Commit, Window } from '../../../model/sensors/records.js';
import { CopyRows } from '../copy-in.js';

const OIDS = { boolean: 16, text: 25, float: 701 };

/** Shared, so that it grows only once. Each array leaves it empty. */
const out = new CopyRows();

/** Makes a column of these rows into a parameter in Postgres's binary form, which it reads faster than JSON. */
export function arraysOf<Row>(rows: Row[]) {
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

export function latestColumns(rows: Commit['latest']): Buffer[] {
  const { text, float } = arraysOf(rows);
  return [
    text((row) => row.sensor),
    text((row) => row.metric),
    text((row) => row.unit ?? null),
    float((row) => row.value),
    float((row) => row.time),
    float((row) => row.heardAt),
    text((row) => (Object.keys(row.breachingSince).length > 0 ? JSON.stringify(row.breachingSince) : null)),
    text((row) => (row.memory ? JSON.stringify(row.memory) : null)),
    float((row) => row.recordedAt ?? null),
    float((row) => row.partition ?? null),
  ];
}

export function windowColumns(rows: Window[]): Buffer[] {
  const { text, float, boolean } = arraysOf(rows);
  return [
    text((row) => row.sensor),
    text((row) => row.metric),
    float((row) => row.start),
    float((row) => row.end),
    boolean((row) => row.final),
    float((row) => row.count),
    float((row) => row.sum),
    float((row) => row.min),
    float((row) => row.max),
    float((row) => row.squares),
    float((row) => row.firstTime),
    float((row) => row.first),
    float((row) => row.lastTime),
    float((row) => row.last),
  ];
}
