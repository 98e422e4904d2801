import { inWholeSeconds, type Span } from '../../../model/earthquakes/fetch.js';
import { DelimitedScanner } from '../../text/delimited.js';

/**
 * USGS's CSV of a span with one more column, `ids`, from the lists of ids that only its GeoJSON has. Events that came
 * only because the request was in whole seconds are left to the neighbouring span.
 */
export function withIds(csv: string, lists: string[][], span: Span): { csv: string; events: number } {
  // Any of an event's ids finds it, since the preferred one may change between two requests.
  const listOf = new Map(lists.flatMap((ids) => ids.map((id) => [id, ids.join()])));
  const asked = inWholeSeconds(span);
  const lines: string[] = [];
  let header: string[] | undefined;
  new DelimitedScanner(',').push(csv.replaceAll('\r\n', '\n'), true, (fields) => {
    header ??= fields.values();
    const time = Date.parse(fields.get(header.indexOf('time')));
    if ((time >= asked.start && time < span.start) || (time >= span.end && time <= asked.end)) return;
    const ids = lines.length === 0 ? 'ids' : (listOf.get(fields.get(header.indexOf('id'))) ?? '');
    lines.push(`${fields.source()},"${ids.replaceAll('"', '""')}"\n`);
  });
  return { csv: lines.join(''), events: Math.max(lines.length - 1, 0) };
}
