import { CONTEXT_KINDS, type ContextKind } from '../../model/earthquakes/input.js';
import type { DayRange, LayerVersions, Piece, Plan, Task } from '../../model/earthquakes/plan.js';
import type { Origin } from '../../model/earthquakes/report.js';
import { STAR } from '../../model/earthquakes/star.js';
import { rowsIn } from '../../model/tables.js';
import { hashOf } from '../hash.js';
import { isComputed } from './context/origins.js';

/** Raise it when a release changes the parts that the same catalogue gives, so that no part is reused. */
const STAR_VERSION = 2;

/** Of each kind. Every task is an activity, and a workflow's history is limited. */
const MAX_TASKS = 256;

/** A task looks its context up at once, which costs less an event the more it has. So a large build has larger tasks. */
const taskRows = (rows: number, partRows: number) => Math.min(Math.max(partRows, rows / 40), 10 * partRows);

export interface Day {
  day: number;
  rows: number;
  hash: string;
}

/** `shared_hash` is of the events that share their point. */
export interface EventDay extends Day {
  shared_hash: string;
}

/** The days that have fact rows, and those that have rows of earthquake_sources. */
export interface Days {
  events: EventDay[];
  sources: Day[];
}

/** A part is of no use to a release that has other columns. */
export const LAYOUT = BigInt.asUintN(
  64,
  hashOf(
    STAR_VERSION,
    JSON.stringify(
      STAR.tables.map(({ name, columns }) => [
        name,
        Object.entries(columns).map(([column, { type }]) => [column, type]),
      ]),
    ),
  ),
).toString(16);

export const fingerprintOf = (...values: unknown[]): string =>
  BigInt.asUintN(64, hashOf(LAYOUT, JSON.stringify(values))).toString(16);

/** For each value, a fingerprint of it and all before it. */
export function chainsOf(values: unknown[]): string[] {
  const chains: string[] = [];
  for (const value of values) chains.push(fingerprintOf(chains.at(-1), value));
  return chains;
}

const xor = (hashes: string[]) => String(hashes.reduce((all, hash) => all ^ BigInt(hash), 0n));

/**
 * Halves time until no range has more than `most` events. The cuts fall on powers of two, so new events move no
 * cut but those in their own range, and the other ranges' parts stay valid.
 */
function cut<D extends Day>(days: D[], most: number, from = -(2 ** 27), to = 2 ** 27): D[][] {
  if (days.length <= 1 || rowsIn(days) <= most) return days.length > 0 ? [days] : [];
  const middle = (from + to) / 2;
  const before = days.filter(({ day }) => day < middle);
  return [...cut(before, most, from, middle), ...cut(days.slice(before.length), most, middle, to)];
}

/** An empty table still has one range, so that it has a part to load. */
function rangesOf<D extends Day>(days: D[], most: number, dependsOn: (days: D[]) => unknown[]): DayRange[] {
  const sorted = days.toSorted((a, b) => a.day - b.day);
  return (days.length > 0 ? cut(sorted, most) : [[]]).map((some, i, all) => ({
    from: some[0]?.day ?? 0,
    to: all[i + 1]?.[0]?.day ?? (some.at(-1)?.day ?? 0) + 1,
    rows: rowsIn(some),
    fingerprint: fingerprintOf(rowsIn(some), xor(some.map((day) => day.hash)), dependsOn(some)),
  }));
}

/** At most MAX_TASKS runs of neighbours, with about as many rows in each. */
function share<Item>(items: Item[], rowsOf: (item: Item) => number, least: number): Item[][] {
  const total = items.reduce((sum, item) => sum + rowsOf(item), 0);
  const count = Math.min(MAX_TASKS, Math.ceil(total / least));
  const shares: Item[][] = [];
  let before = 0;
  for (const item of items) {
    const index = Math.floor(((before + rowsOf(item) / 2) / total) * count) || 0;
    shares[index] = [...(shares[index] ?? []), item];
    before += rowsOf(item);
  }
  return shares.filter(Boolean);
}

export interface Earlier {
  /** The published pieces whose parts are all still in the store. */
  pieces: Piece[];
  mediansMoved: boolean;
}

/** What the rows depend on besides the events. Each part changes whenever its source does. */
export interface Versions {
  files: Partial<Record<ContextKind, string>>;
  layers: LayerVersions;
  /** Null when the built-in context is off. */
  geography: string | null;
  withinKm: number | null;
}

const sharedHash = (days: EventDay[]) => xor(days.map((day) => day.shared_hash));

export const eventRanges = (days: EventDay[], versions: Versions, partRows: number): DayRange[] =>
  rangesOf(days, partRows, (some) => ['events', sharedHash(some), versions]);

/** What must be built for a catalogue whose events lie in `ranges`, and what can be taken from the star before it. */
export function planPieces(
  days: Days,
  ranges: DayRange[],
  versions: Versions,
  origins: Record<ContextKind, Origin>,
  partRows: number,
  earlier: Earlier,
): Pick<Plan, 'reused' | 'tasks'> {
  const known = new Map(earlier.pieces.map((piece) => [piece.fingerprint, piece]));
  const pieces = (wanted: { fingerprint: string }[]) =>
    wanted.flatMap((one) => known.get(one.fingerprint) ?? []);
  const isNew = ({ fingerprint }: { fingerprint: string }) => !known.has(fingerprint);

  const sources = rangesOf(days.sources, partRows, () => ['sources']);
  const dimensions = CONTEXT_KINDS.filter((kind) => versions.files[kind] || !isComputed(origins[kind])).map(
    (kind) => ({
      kind: 'context' as const,
      context: kind,
      fingerprint: fingerprintOf(kind, versions.files[kind], origins[kind].from),
    }),
  );

  const toBuild = (kind: keyof typeof days, all: DayRange[]) => {
    const ranges = all.filter(isNew);
    const size = taskRows(rowsIn(ranges), partRows);
    return share(ranges, (range) => range.rows, size).map((ranges) => ({ kind, ranges }));
  };
  const factRows = (piece: Piece) => rowsIn(piece.parts.fact_earthquake ?? []);
  const toRefill = earlier.mediansMoved ? share(pieces(ranges), factRows, 5 * partRows) : [];
  // The longest come first, so that no worker ends alone on one.
  const tasks: Task[] = [
    ...dimensions.filter(isNew),
    ...toBuild('events', ranges),
    ...toBuild('sources', sources),
    ...toRefill.map((pieces) => ({ kind: 'refill' as const, pieces })),
  ];
  return {
    tasks,
    reused: [...(earlier.mediansMoved ? [] : pieces(ranges)), ...pieces([...sources, ...dimensions])],
  };
}
