import { geo } from '@observablehq/plot';
import { useMemo } from 'preact/hooks';
import { counted } from '../../../model/earthquakes/report.js';
import { Link, navigate, type PageProps, withFilters, withoutFilters } from '../navigation.js';
import { Legend } from '../parts/bars.js';
import { BoxSelect, type Spot } from '../parts/box-select.js';
import { Card } from '../parts/card.js';
import { Chart } from '../parts/chart.js';
import { Tabs } from '../parts/tabs.js';
import type { Quake, Summary } from './answers.js';
import { BoundaryLegend, useOutlines } from './base-map.js';
import { PLACES } from './counts.js';
import { cellDots, DEPTHS, eventDots, mapOf, openPointed, radiusOf } from './dots.js';
import {
  boxBetween,
  circleBetween,
  circleIn,
  ellipseBetween,
  fitted,
  viewOfBox,
  viewOfPoints,
  viewOfShape,
  WORLD,
} from './map-view.js';
import { type Placed, SiteLegend, siteMarks } from './sites.js';

const ASPECT = (WORLD.east - WORLD.west) / (WORLD.north - WORLD.south);

interface MapProps extends PageProps {
  summary: Summary;
  events?: Quake[];
  sites: Placed[];
  filters: URLSearchParams;
}

export function WorldMap({ summary, events, sites, filters, params }: MapProps) {
  const bbox = filters.get('bbox');
  const circle = circleIn(filters);
  const round = (params.get('drag') ?? (circle && 'circle')) === 'circle';
  const dots = useMemo(() => (events ? eventDots(events) : cellDots(summary)), [summary, events]);
  const view = useMemo(() => {
    if (bbox) return fitted(viewOfBox(bbox), ASPECT);
    if (circle) return fitted(viewOfShape(circle), ASPECT);
    const isLocal = filters.has('sequence_id') || PLACES.some(({ name }) => filters.has(name));
    return isLocal ? fitted(viewOfPoints(dots), ASPECT) : WORLD;
  }, [dots]);
  const close = view.east - view.west < 150;
  const outlines = useOutlines(close ? '50m' : '110m');
  const size = events ? (close ? 1.5 : 1) : 0.55;
  const note = events
    ? 'A dot for each event.'
    : `A dot for each ${summary.cell_degrees}° cell, by its greatest magnitude and mean depth.`;
  const above = [
    circle && geo(circle, { stroke: 'var(--link)', strokeDasharray: '4 3', className: 'circle' }),
    siteMarks(sites),
  ];
  const zoomIn = (a: Spot, b: Spot) =>
    navigate(
      withFilters(round ? { ...circleBetween(view, a, b), bbox: '' } : { bbox: boxBetween(view, a, b) }),
    );
  const actions = (
    <div class="actions">
      <div class="for-mouse">
        <Tabs
          label="Shape to drag"
          name="drag"
          chosen={round ? 'circle' : 'box'}
          of={[
            ['box', 'Box'],
            ['circle', 'Circle'],
          ]}
        />
      </div>
      {(bbox || circle) && (
        <Link class="button" href={withoutFilters(bbox ? 'bbox' : 'radius_km')}>
          Zoom out
        </Link>
      )}
    </div>
  );
  return (
    <Card
      title="Epicentres"
      note={
        <>
          {note}{' '}
          <span class="for-mouse">
            {events && 'Click one to open it. '}Drag {round ? 'a circle from its centre' : 'a box'} to zoom
            in.
          </span>
        </>
      }
      aside={actions}
      class="map"
    >
      <BoxSelect
        aspect={ASPECT}
        ellipseOf={round ? (centre, rim) => ellipseBetween(view, centre, rim) : undefined}
        onBox={zoomIn}
        onPick={openPointed}
      >
        {outlines && (
          <Chart
            label={`Map of ${counted(summary.totals.count, 'event')}, sized by magnitude and coloured by depth`}
            draw={(width) => mapOf({ dots, size, view, above }, outlines, width)}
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
        {events?.some(({ is_earthquake }) => is_earthquake === false) && (
          <ul class="legend">
            <li>× Not an earthquake</li>
          </ul>
        )}
        <BoundaryLegend />
        <SiteLegend sites={sites} />
      </div>
    </Card>
  );
}
