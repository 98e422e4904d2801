// Draws events, or cells of them, on a map.
import { dot, type Markish, type PlotOptions, pointer, tip } from '@observablehq/plot';
import { counted } from '../../../model/earthquakes/report.js';
import { measure, number } from '../format.js';
import { navigate } from '../navigation.js';
import { TIP } from '../parts/chart.js';
import type { Quake, Summary } from './answers.js';
import { baseMap, type Outlines } from './base-map.js';
import type { View } from './map-view.js';
import { describe, pathOf } from './wording.js';

const DEPTH_EDGES = [10, 35, 70, 300];
export const DEPTHS = ['under 10', '10–35', '35–70', '70–300', '300 and more'].map(
  (label, i): [string, string] => [label, `var(--depth-${i})`],
);

interface Dot {
  longitude: number;
  latitude: number;
  mag: number | null;
  depth: number | null;
  is_earthquake?: boolean | null;
  /** The event's page. A cell has none. */
  path?: string;
  describe(): string;
}

/** In pixels, on a map 1,000 wide. */
export const radiusOf = (mag: number | null) => 1.2 * 1.38 ** Math.max(0, Math.min(mag ?? 0, 9.5));

const weakestFirst = (dots: Dot[]) => dots.sort((a, b) => (a.mag ?? 0) - (b.mag ?? 0));

export const eventDots = (events: Quake[]): Dot[] =>
  weakestFirst(events.map((event) => ({ ...event, path: pathOf(event), describe: () => describe(event) })));

export const cellDots = ({ cells }: Summary): Dot[] =>
  weakestFirst(
    cells.map(({ count, max_mag: mag, mean_depth: depth, ...cell }) => ({
      ...cell,
      mag,
      depth,
      describe: () =>
        `${counted(count, 'event')}\nUp to M ${measure(mag)}\n${number(depth, 1)} km deep on average`,
    })),
  );

/** The dots that no stronger one covers. Pointing at a main shock then names it, and not an aftershock beneath. */
function uncovered(dots: Dot[], pixelsPerDegree: number, scale: number): Dot[] {
  const ROW = Math.ceil(200 * pixelsPerDegree) + 200;
  const covered = new Set<number>();
  return dots.toReversed().filter(({ longitude, latitude, mag }) => {
    const [x, y] = [Math.round(longitude * pixelsPerDegree), Math.round(latitude * pixelsPerDegree)];
    if (covered.has(x * ROW + y)) return false;
    const reach = Math.floor(0.8 * scale * radiusOf(mag));
    for (let dx = -reach; dx <= reach; dx++) {
      for (let dy = -reach; dy <= reach; dy++) covered.add((x + dx) * ROW + y + dy);
    }
    return true;
  });
}

interface Layout {
  dots: Dot[];
  /** A factor on every dot's radius. */
  size: number;
  view: View;
  above?: Markish;
}

export function mapOf({ dots, size, view, above }: Layout, outlines: Outlines, width: number): PlotOptions {
  const position = { x: 'longitude', y: 'latitude' };
  const scale = size * Math.max(0.5, width / 1000);
  const named = uncovered(dots, width / (view.east - view.west), scale);
  const marks = [
    dot(dots, {
      ...position,
      r: ({ mag }: Dot) => scale * radiusOf(mag),
      fill: 'depth',
      fillOpacity: 0.72,
      stroke: 'var(--sea)',
      strokeWidth: 0.5,
      strokeOpacity: 0.7,
      sort: null,
      className: 'events',
    }),
    dot(
      dots.filter(({ is_earthquake }) => is_earthquake === false),
      {
        ...position,
        symbol: 'times',
        r: ({ mag }: Dot) => 1.5 + (scale * radiusOf(mag)) / 2,
        stroke: 'var(--text)',
        strokeWidth: 1,
        className: 'others',
      },
    ),
    above,
    // Only the dot under the pointer is ever described.
    tip(
      named,
      pointer({
        ...TIP,
        ...position,
        maxRadius: 20,
        title: (_, i) => i,
        format: { title: (i: number) => named[i]?.describe() ?? '' },
      }),
    ),
  ];
  return {
    ...baseMap(view, outlines, width, marks),
    r: { type: 'identity' },
    color: {
      type: 'threshold',
      domain: DEPTH_EDGES,
      range: DEPTHS.map(([, colour]) => colour),
      unknown: 'var(--muted)',
    },
  };
}

/** Plot keeps the dot under the pointer as its drawing's value. */
export function openPointed(frame: HTMLElement): void {
  const path = frame.querySelector<SVGElement & { value?: { path?: string } }>('svg')?.value?.path;
  if (path) navigate(path);
}
