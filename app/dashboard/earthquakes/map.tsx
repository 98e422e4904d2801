import { dot, type PlotOptions, pointer, tip } from '@observablehq/plot';
import { useMemo } from 'preact/hooks';
import { counted } from '../../../model/earthquakes/report.js';
import { measure, number } from '../format.js';
import { Link, navigate, withFilters } from '../navigation.js';
import { Legend } from '../parts/bars.js';
import { BoxSelect } from '../parts/box-select.js';
import { Card } from '../parts/card.js';
import { Chart, TIP } from '../parts/chart.js';
import type { Quake, Summary } from './answers.js';
import { BoundaryLegend, baseMap, type Outlines, useOutlines } from './base-map.js';
import { PLACES } from './counts.js';
import { boxBetween, fitted, type View, viewOfBox, viewOfPoints, WORLD } from './map-view.js';
import { originTime, pathOf, placeOf } from './wording.js';

const ASPECT = (WORLD.east - WORLD.west) / (WORLD.north - WORLD.south);
const DEPTH_EDGES = [10, 35, 70, 300];
const DEPTHS = ['under 10', '10–35', '35–70', '70–300', '300 and more'].map((label, i): [string, string] => [
  label,
  `var(--depth-${i})`,
]);

interface Dot {
  longitude: number;
  latitude: number;
  mag: number | null;
  depth: number | null;
  /** The event's page. A cell has none. */
  path?: string;
  describe(): string;
}

/** In pixels, on a map 1,000 wide. */
const radiusOf = (mag: number | null) => 1.2 * 1.38 ** Math.max(0, Math.min(mag ?? 0, 9.5));

function dotsOf(summary: Summary, events?: Quake[]): Dot[] {
  const dots = events
    ? events.map((event) => ({
        ...event,
        path: pathOf(event),
        describe: () =>
          `${placeOf(event)}\nM ${measure(event.mag)}, ${number(event.depth, 1)} km deep\n${originTime(event.time, event.time_precision)}`,
      }))
    : summary.cells.map(({ count, max_mag: mag, mean_depth: depth, ...cell }) => ({
        ...cell,
        mag,
        depth,
        describe: () =>
          `${counted(count, 'event')}\nUp to M ${measure(mag)}\n${number(depth, 1)} km deep on average`,
      }));
  return dots.sort((a, b) => (a.mag ?? 0) - (b.mag ?? 0));
}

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

function mapOf(dots: Dot[], size: number, view: View, outlines: Outlines, width: number): PlotOptions {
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
function openPointed(frame: HTMLElement): void {
  const path = frame.querySelector<SVGElement & { value?: Dot }>('svg')?.value?.path;
  if (path) navigate(path);
}

interface MapProps {
  summary: Summary;
  events?: Quake[];
  filters: URLSearchParams;
}

export function WorldMap({ summary, events, filters }: MapProps) {
  const bbox = filters.get('bbox');
  const dots = useMemo(() => dotsOf(summary, events), [summary, events]);
  const view = useMemo(() => {
    if (bbox) return fitted(viewOfBox(bbox), ASPECT);
    return PLACES.some(({ name }) => filters.has(name)) ? fitted(viewOfPoints(dots), ASPECT) : WORLD;
  }, [dots]);
  const close = view.east - view.west < 150;
  const outlines = useOutlines(close ? '50m' : '110m');
  const size = events ? (close ? 1.5 : 1) : 0.55;
  const note = events
    ? 'A dot for each event.'
    : `A dot for each ${summary.cell_degrees}° cell, by its greatest magnitude and mean depth.`;
  const zoomOut = bbox && (
    <Link class="button" href={withFilters({ bbox: '' })}>
      Zoom out
    </Link>
  );
  return (
    <Card
      title="Epicentres"
      note={
        <>
          {note} <span class="for-mouse">{events && 'Click one to open it. '}Drag a box to zoom in.</span>
        </>
      }
      aside={zoomOut}
      class="map"
    >
      <BoxSelect
        aspect={ASPECT}
        onBox={(a, b) => navigate(withFilters({ bbox: boxBetween(view, a, b) }))}
        onPick={openPointed}
      >
        {outlines && (
          <Chart
            label={`Map of ${counted(summary.totals.count, 'event')}, sized by magnitude and coloured by depth`}
            draw={(width) => mapOf(dots, size, view, outlines, width)}
            from={[dots, outlines]}
          />
        )}
      </BoxSelect>
      <div class="legends">
        <Legend title="Depth, km" of={DEPTHS} />
        <ul class="legend sizes">
          <li>Magnitude</li>
          {[1, 3, 5, 7].map((mag) => (
            <li key={mag}>
              <i style={{ width: `calc(${2 * size * radiusOf(mag)} * max(0.5px, 0.1cqw))` }} />
              {mag}
            </li>
          ))}
        </ul>
        <BoundaryLegend />
      </div>
    </Card>
  );
}
