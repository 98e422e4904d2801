import type { Answer, EventList, EventOutline, FetchedEvent } from '../../../model/earthquakes/fetch.js';
import { hashOf } from '../../hash.js';

/** The earthquake_id that a run gives an event with this id. */
export const keyOf = (catalogue: string, id: string): string => `${hashOf(catalogue, id.toLowerCase())}`;

export const keysOf = (events: Pick<EventOutline, 'key'>[]): string[] => events.map(({ key }) => key);

/** Several answers as one, with each event once. */
export const joined = (answers: Answer[]): Answer => ({
  ...(answers.find(({ head }) => head) ?? { head: '', tail: '' }),
  events: [
    ...new Map(answers.flatMap(({ events }) => events.map((one) => [one.key, one] as const))).values(),
  ],
  at: Math.min(...answers.map(({ at }) => at)),
});

export const textOfList = ({ head, events, tail }: EventList): string =>
  head + events.map(({ text }) => text).join('') + tail;

/** The lists' events in order of time, in as few lists of at most `size` as their heads allow. */
export function repacked(lists: EventList[], size: number): EventList[] {
  const byTime = (a: FetchedEvent, b: FetchedEvent) => (a.time ?? 0) - (b.time ?? 0);
  return [...new Map(lists.map((list) => [list.head, list])).values()].flatMap(({ head, tail }) => {
    const events = lists.flatMap((list) => (list.head === head ? list.events : [])).sort(byTime);
    return Array.from({ length: Math.ceil(events.length / size) }, (_, at) => ({
      head,
      events: events.slice(at * size, (at + 1) * size),
      tail,
    }));
  });
}
