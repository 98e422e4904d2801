// Finds the members of a message that `each` names.
import { isMapping } from '../../../model/overlay.js';
import type { Limits } from '../../../model/sensors/pipeline.js';
import { BadMessage, shown, tooMany } from './bad-message.js';
import { fieldAt, missing, type Place } from './sources.js';

export interface List {
  /** The members, and where each lies. A member is undefined if it holds no data. */
  of(parsed: unknown): { members: unknown[]; places: Place[] } | BadMessage;
  /** What a dead letter calls a member. */
  nameOf(member: number, place: Place): string;
}

const inOnePlace = (members: unknown[], parsed: unknown) => ({
  members,
  places: new Array<Place>(members.length).fill({ around: [parsed], names: [] }),
});

/** For a format whose messages are lists, of lines or of records. */
export const listOf = (what: string): List => ({
  of: (members) => inOnePlace(members as unknown[], undefined),
  nameOf: (member) => `${what} ${member + 1}`,
});

const isObject = (value: unknown) => typeof value === 'object' && value !== null && !(value instanceof Date);

/** Unless `plain` ones are wanted, the plain fields beside objects are about all of them, as a time is, and are no members. */
export function entriesOf(within: unknown, plain = false): [name: string | number, member: unknown][] {
  if (Array.isArray(within)) return [...within.entries()];
  const entries = isMapping(within) ? Object.entries(within) : [];
  const objects = entries.filter(([, member]) => isObject(member));
  return objects.length > 0 && !plain ? objects : entries;
}

const finder = (path: string) => (path === '' ? (within: unknown) => within : fieldAt(path));

export function listAt(each: string, limits: Limits, plain = false): List {
  // The paths before, between and after the stars.
  const paths = each
    .replace(/^\$value\.?/, '')
    .split(/(?<=^|\.)\*(?=\.|$)/)
    .map((path) => path.replace(/^\.|\.$/g, ''));
  const [findFirst = finder(''), ...finders] = paths.map(finder);
  const name = paths[0] || 'the value';
  const endsInStar = paths.length > 1 && paths.at(-1) === '';

  function starred(first: unknown, parsed: unknown) {
    const found = { members: [] as unknown[], places: [] as Place[] };
    let left = limits.list_length;
    function walk(within: unknown, around: unknown[], names: Place['names']): void {
      const find = finders[names.length];
      if (!find) {
        const members = Array.isArray(within) && !endsInStar ? within : [within];
        left -= members.length;
        for (const member of left < 0 ? [] : members) {
          found.members.push(member);
          found.places.push({ around, names });
        }
        return;
      }
      for (const [key, member] of entriesOf(within, plain)) {
        const inner = find(member) ?? undefined;
        if (inner !== undefined && left >= 0)
          walk(inner, inner === member ? around : [member, ...around], [...names, key]);
      }
    }
    walk(first, [parsed], []);
    if (left < 0) return tooMany(`${each} has too many members`, limits);
    const isMisspelt =
      found.members.length === 0 &&
      !endsInStar &&
      entriesOf(first).some(([, one]) => finders[0]?.(one) === undefined);
    return isMisspelt ? Object.assign(missing(each, parsed), { lacking: each }) : found;
  }

  return {
    of(parsed) {
      const first = findFirst(parsed);
      if (first === undefined) return Object.assign(missing(name, parsed), { lacking: each });
      if (finders.length > 0)
        return isObject(first)
          ? starred(first, parsed)
          : new BadMessage(`${name} is ${shown(first)}, not a list or an object`);
      if (!Array.isArray(first)) return new BadMessage(`${name} is ${shown(first)}, not a list`);
      return first.length > limits.list_length
        ? tooMany(`${name} has ${first.length} members`, limits)
        : inOnePlace(first, parsed);
    },
    nameOf(member, { names }) {
      const keys = names.filter((one) => typeof one === 'string').map(shown);
      return `member ${member + 1}${keys.length > 0 ? ` (${keys.join(', ')})` : ''}${each === '$value' ? '' : ` of ${each}`}`;
    },
  };
}
