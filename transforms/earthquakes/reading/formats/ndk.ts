// The Global CMT project's format: five lines of 80 columns for each event.
import { midnight, sinceMidnight } from '../../../text/calendar.js';
import { Fields, quoted, RowFault, type Scanner } from '../../../text/fields.js';
import { firstLines, LineSplitter, warnOfTitles } from '../lines.js';
import { type Format, fixedHeader } from './format.js';

const COLUMNS = [
  'catalogue',
  'event_id',
  'time',
  'latitude',
  'longitude',
  'depth',
  'depth_error',
  'mag',
  'mag_type',
  'place',
  'updated',
] as const;

const HYPOCENTRE = /^.{0,12}?(\d{4})\/(\d\d?)\/(\d\d?)\s+(\d\d?): ?(\d\d?): ?(\d\d?(?:\.\d*)?)(?=[\s-])/;
const REGION = /^(?:\s*-?\d{1,3}\.\d{1,4}){5}\s*(.*)/;
const NAME = /^\s*(\w{1,16})\s+[A-Z]:/;
const CENTROID = /^\s*CENTROID:/;
const EXPONENT = /^\s*(\d\d)[\s-]/;
const AXES = /^\s*V\d\d/;
/** A solution's time, after S for a standard one or Q for a quick one. */
const STAMP = /[SQ]-([12]\d{3})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)\s*$/;

/** Where each number of the third line ends. They may touch, as in `1.050.0`. */
const CENTROID_ENDS = [9, 18, 22, 29, 34, 42, 47, 53, 58];
const NUMBER = /^ *-?\d+\.\d+$/;

export const ndk: Format = {
  sharedExtensions: ['ndk'],
  records(head, _, warn) {
    const lines = firstLines(head);
    if (
      !lines.some((text) => CENTROID.test(text)) ||
      !lines.some((text) => AXES.test(text) || HYPOCENTRE.test(text))
    )
      return undefined;
    const first =
      lines.findIndex((text) => [HYPOCENTRE, NAME, CENTROID].some((shape) => shape.test(text))) + 1;
    warnOfTitles(lines, first, 'the first event', warn);
    return { ...fixedHeader(COLUMNS), depths: 'kilometres', scanner: () => scanner(first) };
  },
};

function scanner(first: number): Scanner {
  const splitter = new LineSplitter(first);
  const fields = new Fields();
  const record: string[] = [];
  let start = 0;

  return {
    push(chunk, last, visit) {
      const give = () => {
        if (record.length > 0) visit(fields.set(record.join('\n'), start, valuesOf(record.splice(0))));
      };
      splitter.push(chunk, last, (text, line) => {
        // Either end of a record is enough to find the next one, however many lines were lost or added.
        if (HYPOCENTRE.test(text) || record.length === 10) give();
        if (record.length === 0) start = line;
        record.push(text);
        if (AXES.test(text)) give();
      });
      if (last) give();
    },
  };
}

function valuesOf(record: string[]): string[] | RowFault {
  if (record.length !== 5) return new RowFault(`an NDK record has 5 lines, and this has ${record.length}`);
  const [hypocentre = '', naming = '', centroid = '', tensor = '', axes = ''] = record;
  const lacks = (what: string, text: string) => new RowFault(`${what} cannot be read from ${quoted(text)}`);

  const [written = '', ...parts] = HYPOCENTRE.exec(hypocentre) ?? [];
  const reference = instant(parts);
  if (Number.isNaN(reference)) return lacks('the time', hypocentre);
  const name = NAME.exec(naming)?.[1];
  if (!name) return lacks("the event's name", naming);
  const [shift, , latitude = '', , longitude = '', , depth = '', depthError = ''] = centroidNumbers(centroid);
  const time = new Date(reference + Math.round(Number(shift) * 1000));
  if (Number.isNaN(time.getTime())) return lacks('the centroid', centroid);
  const exponent = EXPONENT.exec(tensor)?.[1];
  if (!exponent) return lacks("the moment's exponent", tensor);
  const moment = scalarMoment(axes);
  if (!(moment > 0)) return lacks('the scalar moment', axes);

  const analysed = instant(STAMP.exec(centroid)?.slice(1) ?? []);
  const row: Record<(typeof COLUMNS)[number], string> = {
    catalogue: 'gcmt',
    event_id: name,
    time: time.toISOString(),
    latitude,
    longitude,
    depth,
    // A depth that was held fixed has the error 0.
    depth_error: Number(depthError) > 0 ? depthError : '',
    // The moment is in dyne-cm.
    mag: ((2 / 3) * (Math.log10(moment) + Number(exponent) - 16.1)).toFixed(2),
    mag_type: 'mw',
    place: REGION.exec(hypocentre.slice(written.length))?.[1] ?? '',
    updated: Number.isNaN(analysed) ? '' : new Date(analysed).toISOString(),
  };
  return COLUMNS.map((column) => row[column]);
}

function instant(parts: string[]): number {
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = parts.map(Number);
  return midnight(year, month, day) + sinceMidnight(hour, minute, 0, 0) + Math.round(second * 1000);
}

/** By their columns, or else by the spaces between them, which an editor may have changed. */
function centroidNumbers(text: string): string[] {
  if (!CENTROID.test(text)) return [];
  const spaced = text.replace(CENTROID, '').trim().split(/\s+/).slice(0, 8);
  const fixed = CENTROID_ENDS.slice(1).map((end, index) => text.slice(CENTROID_ENDS[index], end));
  if (spaced.length === 8 && spaced.every((value) => NUMBER.test(value))) return spaced;
  // An error too large for its columns is written as asterisks.
  const isSound = (value: string, index: number) =>
    NUMBER.test(value) || (index % 2 === 1 && /^\*+$/.test(value));
  return text.length >= 58 && fixed.every(isSound) ? fixed : [];
}

function scalarMoment(text: string): number {
  const spaced = text.trim().split(/\s+/);
  const moment = spaced.length === 17 ? spaced[10] : text.slice(48, 56);
  return AXES.test(text) && /^ *\d+\.\d{3}$/.test(moment ?? '') ? Number(moment) : Number.NaN;
}
