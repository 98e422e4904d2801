import { DelimitedScanner } from '../reading/delimited.js';

/** USGS's CSV with one more column, `ids`, from the lists of ids that only its GeoJSON has. */
export function withIds(csv: string, lists: string[][]): { csv: string; events: number } {
  // Any of an event's ids finds it, since the preferred one may change between two requests.
  const listOf = new Map(lists.flatMap((ids) => ids.map((id) => [id, ids.join()])));
  const lines: string[] = [];
  let idColumn = -1;
  new DelimitedScanner(',').push(csv.replaceAll('\r\n', '\n'), true, (fields) => {
    if (lines.length === 0) idColumn = fields.values().indexOf('id');
    const ids = lines.length === 0 ? 'ids' : (listOf.get(fields.get(idColumn)) ?? '');
    lines.push(`${fields.source()},"${ids.replaceAll('"', '""')}"\n`);
  });
  return { csv: lines.join(''), events: Math.max(lines.length - 1, 0) };
}
