import type { FileSettings } from '../../../../model/earthquakes/reading-settings.js';
import { type Positions, plainName } from '../column-aliases.js';
import { isEmpty } from '../fields.js';
import { most } from '../survey.js';
import type { Table } from '../table.js';

/** Each part of a clock, the part before it, and how the next two names read if it follows that one. */
const CLOCK_PARTS = [
  ['hour', 'day', /^h m(i|m|n|in|inute)?$/],
  ['minute', 'hour', /^(mi|mm|mn|min) |^m s(c|e|s|ecs?|econds?)?$/],
  ['second', 'minute', /^(s|sc|se|ss|secs?) /],
] as const;

/** Corrects `at` for the names that are too short to mean one thing, by their neighbours and their values. */
export function placeShortNames(at: Positions, table: Table, keyed: Table, settings: FileSettings): void {
  const names = table.names.map(plainName);
  function holdsText(index = -1): boolean {
    const values = table.sample.map((row) => row[index] ?? '').filter((value) => !isEmpty(value));
    return most(values, (value) => !/\d/.test(value));
  }

  // SHEEC and many Russian catalogues call the depth H.
  const h = names.indexOf('h');
  const followsPlace = h - 1 === Math.max(at.latitude ?? 0, at.longitude ?? 0);
  if (h >= 0 && (followsPlace || names.includes('hunc')) && !('depth_metres' in at)) at.depth ??= h;

  // Where the minute is Mi, Se is no standard error.
  const se = names.findIndex((name) => name === 'se' || name === 'sc');
  if (se >= 0 && names[at.minute ?? -1] === 'mi') at.second ??= se;

  // Newer names such as CD and Ho may be something else in a file that reads well without them.
  for (const column of ['depth', 'mag', 'hour', 'second'] as const) {
    if (!(column in keyed.positions) && holdsText(at[column])) delete at[column];
  }

  // Only its place tells a minute M from a magnitude, and `min` from a latitude's.
  for (const [part, before, run] of CLOCK_PARTS) {
    const index = (at[before] ?? -2) + 1;
    if (index < 0 || settings.columns?.[part] || holdsText(index)) continue;
    if (!run.test(`${names[index]} ${names[index + 1]}`)) continue;
    if (at.mag === index) delete at.mag;
    at[part] = index;
  }
}
