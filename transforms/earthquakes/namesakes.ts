import { distance } from 'geokdbush';
import type { Namesake, SharedIdVersion as Version } from '../../model/earthquakes/namesakes.js';
import { counted } from '../../model/earthquakes/report.js';
import { hashOf } from '../hash.js';
import { DAY } from '../text/calendar.js';
import { quoted } from '../text/fields.js';

/** A placeholder is no evidence that two rows are one event, so only their nearness can be. */
const reachOf = ({ placeholder }: Version) => (placeholder ? { ms: 16_000, km: 100 } : { ms: DAY, km: 1000 });

function areNear(a: Version, b: Version): boolean {
  const { ms, km } = reachOf(a);
  // Times with no seconds are the same for many aftershocks.
  if (a.placeholder && a.time % 60_000 === 0 && a.time === b.time)
    return a.latitude === b.latitude && a.longitude === b.longitude;
  return Math.abs(a.time - b.time) <= ms && distance(a.longitude, a.latitude, b.longitude, b.latitude) <= km;
}

/** The versions of one id as events, the earliest first. */
function eventsAmong(versions: Version[]): Version[][] {
  const events: Version[][] = [];
  const sorted = versions.toSorted(
    (a, b) => a.time - b.time || a.latitude - b.latitude || a.longitude - b.longitude,
  );
  let recent: Version[][] = [];
  for (const version of sorted.filter(({ telling }) => telling)) {
    recent = recent.filter(([first = version]) => version.time - first.time <= reachOf(version).ms);
    const event = recent.find((members) => members.every((member) => areNear(member, version)));
    if (event) event.push(version);
    else {
      recent.push([version]);
      events.push(recent.at(-1) as Version[]);
    }
  }
  for (const version of sorted.filter(({ telling }) => !telling)) {
    (events.find(([first = version]) => areNear(first, version)) ?? events[0])?.push(version);
  }
  return events;
}

/** The versions that are not of the earliest event with their id, which keeps its key. Their order plays no part. */
export function findNamesakes(versions: Version[]): Namesake[] {
  const byId = new Map<string, Version[]>();
  for (const version of versions) byId.get(version.id)?.push(version) ?? byId.set(version.id, [version]);

  return [...byId.values()].flatMap((ofOneId) =>
    eventsAmong(ofOneId)
      .slice(1)
      .flatMap((members) => {
        const { catalogue, event_id, time, latitude, longitude } = members[0] as Version;
        const ownId = hashOf(catalogue, event_id, time, latitude, longitude);
        return members.map((member) => ({ ...member, ownId }));
      }),
  );
}

export function namesakeWarnings(namesakes: Namesake[]): string[] {
  const ids = [...new Map(namesakes.map(({ id, event_id }) => [id, event_id])).values()].sort();
  if (ids.length === 0) return [];
  const more = new Set(namesakes.map(({ ownId }) => ownId)).size;
  const examples = ids.slice(0, 3).map(quoted).join(', ');
  return [
    `Some ids repeat for events that lie far apart, such as ${examples}. ` +
      `Each event is kept: ${counted(ids.length + more, 'event')} under ${counted(ids.length, 'id')}.`,
  ];
}
