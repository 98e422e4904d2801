import { distance } from 'geokdbush';

const MAX_KM = 100;

export interface LinkedEvent {
  id: string;
  catalogue: string;
  time: Date;
  latitude: number;
  longitude: number;
  updated: Date | null;
  deleted: boolean;
  /** The files that it has stood in, and the greatest `updated` of the latest of them. */
  files: number[];
  last_exported: Date | null;
}

export interface Link {
  event: string;
  successor: string;
  /** The greatest `updated` of the export in which the event gave way. Null where the successor lists it as an alias. */
  exported: Date | null;
}

const ms = (time: Date | null) => time?.getTime() ?? Number.MIN_SAFE_INTEGER;
const byId = (a: LinkedEvent, b: LinkedEvent) => (a.id < b.id ? -1 : a.id > b.id ? 1 : 0);

/** Each superseded event's id, and the id that stands for it in the star. The order of the input plays no part. */
export function findSuccessors(events: LinkedEvent[], links: Link[]): Map<string, string> {
  // Each group is one earthquake. Its first member is the one that stays.
  const groups = new Map(events.map((event) => [event.id, [event]]));
  const byIds = new Map(events.map((event) => [event.id, event]));
  const groupOf = (event: LinkedEvent) => groups.get(event.id) as LinkedEvent[];
  const join = (members: LinkedEvent[]) => {
    for (const member of members) groups.set(member.id, members);
  };
  const pairs = links.flatMap(({ exported, ...ids }) => {
    const [event, successor] = [byIds.get(ids.event), byIds.get(ids.successor)];
    if (!event || !successor) return [];
    const km = distance(event.longitude, event.latitude, successor.longitude, successor.latitude);
    return { event, successor, exported, km, gap: Math.abs(ms(event.time) - ms(successor.time)) };
  });

  // An old id may be deleted because it was merged. That must not delete the event that lists it.
  const aliases = pairs.filter(({ exported }) => exported === null);
  const listsAliases = new Set(aliases.map(({ successor }) => successor));
  const retired = (event: LinkedEvent) => Number(event.deleted && !listsAliases.has(event));
  const best = (a: LinkedEvent, b: LinkedEvent) =>
    retired(a) - retired(b) ||
    ms(b.updated) - ms(a.updated) ||
    Number(listsAliases.has(b)) - Number(listsAliases.has(a)) ||
    byId(a, b);
  for (const { event, successor } of aliases) {
    join([...new Set([...groupOf(event), ...groupOf(successor)])].sort(best));
  }

  // An id that an export still holds after the one that lacked it has not gone.
  const likely = pairs
    .filter(({ event, exported }) => exported !== null && ms(exported) > ms(event.last_exported))
    .filter(({ event, successor, km }) => km <= MAX_KM && event.catalogue === successor.catalogue)
    .sort((a, b) => a.gap - b.gap || a.km - b.km || byId(a.event, b.event) || byId(a.successor, b.successor));
  for (const { event, successor } of likely) {
    const files = new Set(groupOf(event).flatMap((member) => member.files));
    const stoodTogether = groupOf(successor).some((member) => member.files.some((file) => files.has(file)));
    if (groupOf(event)[0] === event && !stoodTogether) join([...groupOf(successor), ...groupOf(event)]);
  }

  const superseded = events.filter((event) => groupOf(event)[0] !== event);
  return new Map(superseded.map((event) => [event.id, groupOf(event)[0]?.id as string]));
}
