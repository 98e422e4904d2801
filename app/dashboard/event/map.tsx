import { dot } from '@observablehq/plot';
import type { Details } from '../earthquakes/answers.js';
import { BoundaryLegend, baseMap, useOutlines } from '../earthquakes/base-map.js';
import { fitted } from '../earthquakes/map-view.js';
import { Link } from '../navigation.js';
import { Legend } from '../parts/bars.js';
import { Card } from '../parts/card.js';
import { Chart } from '../parts/chart.js';

const ASPECT = 2;
/** Degrees of latitude on each side of the epicentre. */
const IN_VIEW = 6;
const NEARBY_KM = '100';

function around({ latitude, longitude }: Details) {
  const [south, north] = [Math.max(-90, latitude - IN_VIEW), Math.min(90, latitude + IN_VIEW)];
  return { west: longitude - IN_VIEW, south, east: longitude + IN_VIEW, north };
}

export function EventMap({ event }: { event: Details }) {
  const outlines = useOutlines('50m');
  const view = fitted(around(event), ASPECT);
  const circle = { latitude: `${event.latitude}`, longitude: `${event.longitude}`, radius_km: NEARBY_KM };
  const others = event.reports.filter(({ preferred }) => !preferred);
  const position = { x: 'longitude', y: 'latitude' };
  const marks = [
    dot([event], { ...position, r: 16, fill: 'var(--accent)', fillOpacity: 0.16 }),
    dot([event], { ...position, symbol: 'star', r: 6, fill: 'var(--accent)', className: 'epicentre' }),
    dot(others, { ...position, r: 2.5, fill: 'var(--link)', stroke: 'var(--sea)', strokeWidth: 1 }),
  ];
  const nearby = (
    <Link class="button" href={`/?${new URLSearchParams(circle)}`}>
      Events nearby
    </Link>
  );
  const legend: [string, string][] = [['Epicentre', 'var(--accent)']];
  if (others.length > 0) legend.push(['Other reports', 'var(--link)']);
  return (
    <Card title="Map" aside={nearby} class="map">
      <div class="map-frame" style={{ aspectRatio: ASPECT }}>
        {outlines && (
          <Chart
            label="Map of the epicentre and the plate boundaries near it"
            draw={(width) => baseMap(view, outlines, width, marks)}
            from={[event, outlines]}
          />
        )}
      </div>
      <div class="legends">
        <Legend of={legend} />
        <BoundaryLegend />
      </div>
    </Card>
  );
}
