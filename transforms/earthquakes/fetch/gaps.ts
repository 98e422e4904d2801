// 0.1.0 lost the last second of its requests, and kept no record of where they ended. Its files tell where they did not.
import type { EventQuery, FetchedSpan, Span } from '../../../model/earthquakes/fetch.js';
import { DelimitedScanner } from '../../text/delimited.js';
import { years } from './plan.js';

/**
 * The span from a file's first event to its last, if the file holds all events between. It does when one of them was
 * updated before `firstSince`, which no answer to a question about changes would hold.
 */
export function wholeSpanOf(csv: string, firstSince: number): Span | undefined {
  const span = { start: Infinity, end: -Infinity };
  let header: string[] | undefined;
  let whole = false;
  new DelimitedScanner(',').push(csv, true, (fields) => {
    header ??= fields.values();
    const time = Date.parse(fields.get(header.indexOf('time')));
    if (Number.isNaN(time)) return;
    [span.start, span.end] = [Math.min(span.start, time), Math.max(span.end, time + 1)];
    whole ||= Date.parse(fields.get(header.indexOf('updated'))) < firstSince;
  });
  return whole ? span : undefined;
}

function without(spans: Span[], holes: Span[]): Span[] {
  return holes.reduce(
    (left, hole) =>
      left
        .flatMap(({ start, end }) => [
          { start, end: Math.min(end, hole.start) },
          { start: Math.max(start, hole.end), end },
        ])
        .filter(({ start, end }) => start < end),
    spans,
  );
}

/** The queries for all that the gapped spans may lack, given the spans that files are known to hold whole. */
export function planGaps(fetched: FetchedSpan[], whole: Span[]): EventQuery[] {
  const gapped = fetched.filter((span) => span.gapped);
  // A question about changes may have ended among events that a file holds, and missed a revision there.
  const lastSeconds = gapped.map(({ start, end }) => ({ start: Math.max(start, end - 1000), end }));
  const known = [...without(whole, lastSeconds), ...fetched.filter((span) => !span.gapped)];
  return gapped
    .flatMap((span, at) => without([span], [...known, ...gapped.slice(0, at)]))
    .flatMap((gap) => years({ ...gap, since: null }));
}
