import { DateTime, Info } from 'luxon';
import { TIME_UNITS } from './quantities.js';
import { MONTH_MS, type WindowShape } from './window.js';

/** A window's start, which it includes, and its end. */
export interface Span {
  start: number;
  end: number;
}

/** Where windows lie. They are numbered in order of time. */
export interface Grid {
  /** The last window that starts by this time. */
  indexAt(time: number): number;
  startOf(index: number): number;
  endOf(index: number): number;
}

const FIRST_MONDAY = 4 * TIME_UNITS.d;
/** A zone's offset at this time places windows that take no notice of summer time. */
const REFERENCE_TIME = Date.UTC(2025, 0, 1);
const MOST_REMEMBERED = 10_000;

const evenGrid = ({ size, slide }: WindowShape, origin: number): Grid => ({
  indexAt: (time) => Math.floor((time - origin) / slide),
  startOf: (index) => origin + index * slide,
  endOf: (index) => origin + index * slide + size,
});

/** Windows between readings of the zone's clocks, which makes a day 23 or 25 hours long when they change. */
function localGrid({ size, slide, zone = 'UTC', calendar }: WindowShape, origin: number): Grid {
  const known = new Map<number, number>();
  function instantAt(elapsed: number): number {
    let instant = known.get(elapsed);
    if (instant === undefined) {
      const clock = calendar === 'month' ? Date.UTC(1970, elapsed / MONTH_MS) : origin + elapsed;
      const local = DateTime.fromMillis(clock, { zone: 'UTC' }).setZone(zone, { keepLocalTime: true });
      instant = Math.min(...local.getPossibleOffsets().map(Number));
      if (known.size === MOST_REMEMBERED) known.clear();
      known.set(elapsed, instant);
    }
    return instant;
  }
  const startOf = (index: number) => instantAt(index * slide);
  let index = 0;
  return {
    indexAt(time) {
      if (time >= startOf(index) && time < startOf(index + 1)) return index;
      index = Math.floor((time - origin) / slide);
      while (startOf(index) > time) index--;
      while (startOf(index + 1) <= time) index++;
      return index;
    },
    startOf,
    endOf: (index) => instantAt(index * slide + size),
  };
}

export function gridOf(shape: WindowShape): Grid {
  const { slide, zone, calendar } = shape;
  const origin = calendar === 'week' ? FIRST_MONDAY : 0;
  // An hour that the clocks repeat is two windows, and not one of twice the length.
  if (calendar === 'month' || (zone && slide > TIME_UNITS.h)) return localGrid(shape, origin);
  return evenGrid(shape, origin - Info.normalizeZone(zone ?? 'UTC').offset(REFERENCE_TIME) * TIME_UNITS.m);
}

/** The windows that hold any of these times, in order. */
export function spansOf(shape: WindowShape, times: number[]): Span[] {
  const grid = gridOf(shape);
  const indexes = new Set<number>();
  for (const time of times) for (let at = grid.indexAt(time); grid.endOf(at) > time; at--) indexes.add(at);
  return [...indexes].sort((a, b) => a - b).map((at) => ({ start: grid.startOf(at), end: grid.endOf(at) }));
}

/** Tells whether a span is one of a shape's windows. */
export function fitting(shape: WindowShape | undefined): (span: Span) => boolean {
  if (!shape) return () => false;
  const grid = gridOf(shape);
  return ({ start, end }) => {
    const index = grid.indexAt(start);
    return grid.startOf(index) === start && grid.endOf(index) === end;
  };
}
