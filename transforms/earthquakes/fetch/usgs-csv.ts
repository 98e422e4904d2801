import { type EventList, inWholeSeconds, type Span } from '../../../model/earthquakes/fetch.js';
import { USGS } from '../../../model/earthquakes/fetch-settings.js';
import { finite, numberOf } from '../../../model/numbers.js';
import { hashOf } from '../../hash.js';
import { DelimitedScanner } from '../../text/delimited.js';
import { keyOf } from './lists.js';

/** A fault can end the answer early under status 200, so `least` rows are required. */
export function refuseCutCsv(csv: string, least: number): string {
  if (csv && !/^[^\n]*\blatitude\b/.test(csv)) throw new Error('the answer is not a catalogue');
  const width = (line: string) => line.replace(/"[^"]*"/g, '').split(',').length;
  const lines = csv.trimEnd().split('\n');
  const isCutInRow = !csv.endsWith('\n') && width(lines.at(-1) ?? '') < width(lines[0] ?? '');
  if (lines.length - 1 < least || isCutInRow)
    throw new Error(`the answer was cut short, at row ${lines.length - 1} of ${least}`);
  return csv;
}

/**
 * USGS's CSV of a span with one more column, `ids`, from the lists of ids that only its GeoJSON has. Events that came
 * only because the request was in whole seconds are left to the neighbouring span.
 */
export function withIds(csv: string, lists: string[][], span: Span): string {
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
  return lines.join('');
}

/** Reads what `withIds` gives. */
export function readUsgsCsv(csv: string): EventList {
  const list: EventList = { head: '', events: [], tail: '' };
  let header: string[] | undefined;
  new DelimitedScanner(',').push(csv, true, (fields) => {
    const text = `${fields.source()}\n`;
    list.head ||= text;
    if (!header) {
      header = fields.values();
      return;
    }
    const names = header;
    const field = (name: string) => fields.get(names.indexOf(name));
    const others = field('ids')
      .split(',')
      .filter((id) => id && id !== field('id'));
    list.events.push({
      key: keyOf(USGS, field('id') || text),
      aliases: others.map((id) => keyOf(USGS, id)),
      hash: `${hashOf(text)}`,
      text,
      time: finite(Date.parse(field('time'))),
      updated: finite(Date.parse(field('updated'))),
      latitude: finite(numberOf(field('latitude'))),
      longitude: finite(numberOf(field('longitude'))),
      mag: finite(numberOf(field('mag'))),
    });
  });
  return list;
}
