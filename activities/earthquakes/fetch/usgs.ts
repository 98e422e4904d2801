// USGS's own extensions of the standard: it counts, gives CSV, and lists aliases and deletions.
import { parametersOf, type Reply, type Requests } from '../../../adapters/fdsn/requests.js';
import { type EventSource, SpanTooLong } from '../../../model/earthquakes/fetch.js';
import { counted } from '../../../model/earthquakes/report.js';
import { joined } from '../../../transforms/earthquakes/fetch/lists.js';
import { readUsgsCsv, refuseCutCsv, withIds } from '../../../transforms/earthquakes/fetch/usgs-csv.js';

/** USGS's own client keeps to this rate. */
export const USGS_RATE = { requests: 500, ms: 300_000 };

/** The service refuses a query that matches more. */
const MAX_EVENTS = 20_000;

function countIn({ text, at }: Reply): { count: number; at: number } {
  const answer = JSON.parse(text || '0');
  const count = answer?.count ?? answer;
  if (!Number.isInteger(count)) throw new Error('the answer is not a count');
  return { count, at };
}

/** Every id of each event. */
function idsIn({ text }: Reply): string[][] {
  const features: { id: string; properties: { ids?: string } }[] = text ? JSON.parse(text).features : [];
  return features.map(({ id, properties }) => [
    ...new Set([id, ...(properties.ids ?? '').split(',')].filter(Boolean)),
  ]);
}

export const usgsSource = (requests: Requests): EventSource => ({
  extension: 'csv',
  listsDeletions: true,
  tellsChanges: async () => true,
  read: async (text) => readUsgsCsv(text),

  async ask(query, filter) {
    const answers = [];
    for (const parameters of parametersOf(query, filter, 'Z')) {
      const get = <T>(method: string, format: string, read: (reply: Reply) => T) =>
        requests.get(
          method,
          { format, ...parameters, includedeleted: 'true' },
          query.end - query.start,
          read,
        );
      const { count, at } = await get('count', 'geojson', countIn);
      if (count > MAX_EVENTS) throw new SpanTooLong(counted(count, 'event'));
      let csv = '';
      if (count > 0) {
        const ids = await get('query', 'geojson', idsIn);
        const least = Math.min(count, ids.length);
        csv = withIds(await get('query', 'csv', ({ text = '' }) => refuseCutCsv(text, least)), ids, query);
      }
      answers.push({ ...readUsgsCsv(csv), at });
    }
    return joined(answers);
  },
});
