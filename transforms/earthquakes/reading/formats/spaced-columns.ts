// Which of a row's words belong to which column, where only spaces stand between columns.
import { isEmpty, RowFault } from '../../../text/fields.js';
import { most } from '../survey.js';
import type { Word } from './words.js';

type Span = Pick<Word, 'start' | 'end'>;

/** A gap between aligned columns may be crossed by this share of the rows. */
const STRAY_SHARE = 0.05;

const isNumeric = (text: string) =>
  /^[(+−-]?[.,]?\d[^a-df-z]*[NSEW]?$/i.test(text) || /^[\d-]+T\d/.test(text);
const overlap = (a: Span, b: Span) => a.start < b.end && b.start < a.end;
const isPadded = (words: Word[]) => words.some((word, at) => word.start - (words[at - 1]?.end ?? 0) > 1);

/**
 * Learns from the first `rows` how to split the rest under `header`. `place` is the column that is known to hold text.
 * Spaces cannot show an empty field, so it is found by the columns' alignment or by a doubled space, or the row is a fault.
 */
export function rowSplitter(header: Word[], rows: Word[][], place: number | undefined) {
  const width = header.length;
  const loose = place ?? width - 1;
  const padded = most(rows, isPadded);
  // As pandas and R write with sep=" ": one space after each field, even an empty one.
  const single = !padded || most(rows, (words) => withEmpty(words).length === width);
  const spans = padded || isPadded(header) ? spansOf(header, rows) : undefined;

  /** The surplus words belong to the place, or else to a last column that holds text. */
  function byCount(words: Pick<Word, 'text' | 'quoted'>[]): string[] | undefined {
    const texts = words.map((word) => word.text);
    if (texts.length <= width) return texts.length === width ? texts : undefined;
    const surplus = texts.splice(loose, texts.length - width + 1, '');
    texts[loose] = surplus.join(' ').trim();
    const isText = place !== undefined || !(isNumeric(surplus[0] ?? '') || surplus[0] === '');
    return isText && !words[loose]?.quoted ? texts : undefined;
  }

  function bySpaces(words: Word[], endsInSpace = false): string[] | undefined {
    if (!single) return byCount(words);
    const fields = withEmpty(words);
    if (endsInSpace && fields.length < width) fields.push({ text: '' });
    return byCount(fields) ?? (words.length === width ? byCount(words) : undefined);
  }

  const sample = rows.map((words) => (spans && byPosition(words, spans, [])) ?? bySpaces(words) ?? []);
  const numeric = header.map((_, index) => {
    const values = sample.map((row) => row[index] ?? '').filter((value) => !isEmpty(value));
    return index !== place && most(values, isNumeric);
  });

  return (words: Word[], endsInSpace: boolean): string[] | RowFault => {
    const aligned = spans && byPosition(words, spans, numeric);
    if (aligned) return aligned;
    const values = bySpaces(words, endsInSpace);
    if (!values) return new RowFault(`the row has ${words.length} fields and the header ${width}`);
    // A text of several words can make up for a missing field, and then the fields between the two have moved.
    const isWord = (value: string) => /^\p{L}/u.test(value) && !isEmpty(value) && value !== 'None';
    const hasMoved =
      /^(km|mi)\b/.test(values[place ?? -1] ?? '') ||
      values.some((value, index) => numeric[index] && isWord(value));
    return hasMoved ? new RowFault('a field is missing, or there is text in a column of numbers') : values;
  };
}

function withEmpty(words: Word[]): Pick<Word, 'text' | 'quoted'>[] {
  return words.flatMap((word, at) => {
    const empty = at === 0 ? 0 : word.start - (words[at - 1]?.end ?? 0) - 1;
    return [...Array.from({ length: empty }, () => ({ text: '' })), word];
  });
}

function byPosition(words: Word[], spans: Span[], numeric: boolean[]): string[] | undefined {
  const values = spans.map(() => '');
  let index = 0;
  let onEdges = true;
  for (const [at, word] of words.entries()) {
    const previous = index;
    while (index < spans.length - 1 && (spans[index] as Span).end <= word.start) index++;
    if (!overlap(word, spans[index] as Span)) {
      // A text longer than most runs out of its column, and a single space shows to which side a word belongs.
      const follows = word.start === (words[at - 1]?.end ?? -2) + 1 && !numeric[previous];
      const leads = !numeric[index] && runsInto(words, at, spans[index] as Span);
      if (follows && (!leads || previous === index)) index = previous;
      else if (follows || !leads) return undefined;
    }
    const [span, next] = [spans[index] as Span, spans[index + 1]];
    if ((next && overlap(word, next)) || (values[index] && numeric[index])) return undefined;
    if (numeric[index]) onEdges &&= word.start === span.start || word.end === span.end;
    values[index] += values[index] ? ` ${word.text}` : word.text;
  }
  // Numbers that are out of line may have slid into the place of one that was taken out.
  return onEdges || !values.includes('') ? values : undefined;
}

/** True if single spaces lead from the word `at` into the span. */
function runsInto(words: Word[], at: number, span: Span): boolean {
  let last = at;
  while ((words[last] as Word).end <= span.start && words[last + 1]?.start === (words[last] as Word).end + 1)
    last++;
  return overlap(words[last] as Word, span);
}

/** The stretches of the line that the words of these rows cover, and those of the header. */
function stretches(rows: Word[][], header: Word[] = []): Span[] {
  const counts: number[] = [];
  const cover = ({ start, end }: Span, weight: number) => {
    for (let at = start; at < end; at++) counts[at] = (counts[at] ?? 0) + weight;
  };
  for (const word of rows.flat()) cover(word, 1);
  for (const word of header) cover(word, rows.length);
  const picture = Array.from(counts, (count = 0) => (count > rows.length * STRAY_SHARE ? 'x' : ' ')).join('');
  return Array.from(picture.matchAll(/x+/g), ({ 0: run, index }) => ({
    start: index,
    end: index + run.length,
  }));
}

/** Where each column lies, if the rows are aligned. */
function spansOf(header: Word[], rows: Word[][]): Span[] | undefined {
  const words = rows.flat();
  const holdsText = (span: Span | undefined) =>
    span !== undefined &&
    words.some((word) => overlap(word, span) && !isNumeric(word.text) && !isEmpty(word.text));
  const all = stretches(rows, header);
  const headed = header.map((name) => (name.text ? all.find((span) => overlap(span, name)) : all[0]));

  if (new Set(headed).size < header.length) {
    // The header is not in line with the rows, but they may be with each other.
    const own = stretches(rows);
    const fits =
      own.length === header.length || (own.length > header.length && holdsText(own[header.length - 1]));
    return fits && most(rows, isPadded) ? own.slice(0, header.length) : undefined;
  }

  // A stretch under no name is part of a text: of the column before it, unless only the next one holds text.
  const spans = headed.map((span) => ({ ...(span as Span) }));
  const toTheRight = most(header, (name) =>
    all.some((span) => span.end === name.end && span.start < name.start),
  );
  for (const span of all.filter((one) => !headed.includes(one))) {
    const before = headed.findLastIndex((one) => (one as Span).end <= span.start);
    const [left, right] = [holdsText(headed[before]), holdsText(headed[before + 1])];
    if (!left && !right) return undefined;
    const owner = spans[right && (!left || toTheRight) ? before + 1 : before] as Span;
    owner.start = Math.min(owner.start, span.start);
    owner.end = Math.max(owner.end, span.end);
  }
  return spans;
}
