// A service that need have no more than the FDSN standard requires: `query` with QuakeML, and a WADL.
import { setImmediate } from 'node:timers/promises';
import { CutShort, parametersOf, type Requests } from '../../../adapters/fdsn/requests.js';
import {
  type Answer,
  type EventList,
  type EventSource,
  SpanTooLong,
  Unavailable,
} from '../../../model/earthquakes/fetch.js';
import { counted } from '../../../model/earthquakes/report.js';
import { InputError, TerminalError } from '../../../model/errors.js';
import { joined, keysOf } from '../../../transforms/earthquakes/fetch/lists.js';
import { NO_EVENTS, queryParameters, splitQuakeMl } from '../../../transforms/earthquakes/fetch/quakeml.js';

/** The standard names no rate. This is well within those that data centres state. */
export const STANDARD_RATE = { requests: 10, ms: 5000 };

export function standardSource(requests: Requests): EventSource {
  /** The most events in any answer so far. A service with a limit on them has none below this. */
  let most = 0;

  async function read(text: string): Promise<EventList> {
    const events = [];
    for (const batch of splitQuakeMl(text, requests.service.name)) {
      events.push(...batch);
      // Heartbeats need their turns.
      await setImmediate();
    }
    return { ...NO_EVENTS, events };
  }

  const get = (parameters: Record<string, string | number>, spanMs: number): Promise<Answer> =>
    requests.get('query', { ...parameters, orderby: 'time' }, spanMs, async ({ text, at }) => {
      if (text === undefined) return { ...NO_EVENTS, at };
      const list = await read(text).catch((error) => {
        throw error instanceof InputError ? new CutShort(error.message) : error;
      });
      return { ...list, at };
    });

  return {
    extension: 'xml',
    listsDeletions: false,
    read,

    tellsChanges: () =>
      requests
        .get('application.wadl', {}, 0, ({ text = '' }) => queryParameters(text).has('updatedafter'), 2)
        .catch((error) => {
          if (error instanceof Unavailable || error instanceof TerminalError) return false;
          throw error;
        }),

    async ask(query, filter) {
      const answers = [];
      for (const [side, parameters] of parametersOf(query, filter, '').entries()) {
        const answer = await get(parameters, query.end - query.start);
        answers.push(answer);
        const { events } = answer;
        if (events.length < Math.max(most, 2)) continue;
        most = events.length;
        // A service may stop at its limit without a word. The latest events come first, so the earliest would be missing.
        const end = events.reduce((earliest, { time }) => Math.min(earliest, time ?? earliest), query.end);
        if (end <= query.start) continue;
        const rest = await get(parametersOf({ ...query, end }, filter, '')[side] ?? {}, end - query.start);
        const keys = new Set(keysOf(events));
        if (rest.events.some(({ key }) => !keys.has(key)))
          throw new SpanTooLong(`the answer stopped at ${counted(most, 'event')}`);
      }
      return joined(answers);
    },
  };
}
