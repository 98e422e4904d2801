// 0.1.0 lost the last second of its requests, and kept no record of where they ended. Its files tell where they did not.

import { fetchedText } from '../../adapters/postgres/earthquakes/fetched-files.js';
import { execute, type Queryable } from '../../adapters/postgres/pool.js';
import type { EventQuery, Span } from '../../model/earthquakes/fetch.js';
import { planWhole } from '../../transforms/earthquakes/fetch/plan.js';
import { DelimitedScanner } from '../../transforms/text/delimited.js';

/**
 * The span from a file's first event to its last, if the file holds all events between. It does when one of them was
 * updated before `firstSince`, which no answer to a question about changes would hold.
 */
function wholeSpanOf(csv: string, firstSince: number): Span | undefined {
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

/** The queries for all that the gapped spans may lack, given the sound spans and those that files are known to hold whole. */
function planGaps(gapped: Span[], sound: Span[], whole: Span[]): EventQuery[] {
  // A question about changes may have ended among events that a file holds, and missed a revision there.
  const lastSeconds = gapped.map(({ start, end }) => ({ start: Math.max(start, end - 1000), end }));
  const known = [...whole.flatMap((span) => planWhole(span, lastSeconds)), ...sound];
  return gapped.flatMap((span, at) => planWhole(span, [...known, ...gapped.slice(0, at)]));
}

/** Asks the service at `url`, once, for the seconds that 0.1.0 may have left out. */
export async function closeFetchGaps(
  db: Queryable,
  url: string,
  ask: (queries: EventQuery[]) => Promise<void>,
  progress: (message: string) => void,
): Promise<void> {
  const spans = (gapped: boolean) => execute<Span>(db, 'upgrade/fetch-gaps/spans', url, gapped);
  const gapped = await spans(true);
  if (gapped.length === 0) return;
  progress('Asking once for the seconds that Quakeline 0.1.0 may have left out.');
  const whole = [];
  for (const { name, firstSince } of await execute(db, 'upgrade/fetch-gaps/witnesses'))
    whole.push(wholeSpanOf(await fetchedText(db, name), firstSince) ?? []);
  await ask(planGaps(gapped, await spans(false), whole.flat()));
  await execute(db, 'upgrade/fetch-gaps/close', url);
}
