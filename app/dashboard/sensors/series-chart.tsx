import { areaY, dot, gridY, lineY, pointer, ruleY, selectLast, tip } from '@observablehq/plot';
import type { Parsed } from '../../../model/api/parameters.js';
import type { PipelineView, SeriesPoint } from '../../../model/api/sensors.js';
import { measure, recent, words } from '../format.js';
import { Chart, TIP, timeAxis } from '../parts/chart.js';
import { inStretches } from './stretches.js';
import { scaleOf } from './units.js';

interface SeriesProps {
  metric: PipelineView['metrics'][number];
  points: Parsed<SeriesPoint>[];
  colours: Map<string, string>;
}

/** A line for each sensor's mean, in a band from least to greatest, so that averaging never hides a breach. */
export function SeriesChart({ metric: { metric, unit: stored, thresholds }, points, colours }: SeriesProps) {
  const { unit, convert, text: valueText } = scaleOf(stored);
  const rows = inStretches(points.filter((point) => point.metric === metric));
  type Row = (typeof rows)[number];
  // A rise, a fall and a limit of single sensors are no line across the chart.
  const levels = thresholds.filter(({ above, below }) => (above ?? below) !== null);
  const limits = levels.map(({ above, below }) => ({
    value: convert(above ?? below ?? 0),
    label: `${above === null ? 'below' : 'above'} ${measure(convert(above ?? below ?? 0), 0)} ${unit}`,
  }));
  const at = { x: (row: Row) => new Date(row.time), z: 'stretch' };
  const mean = { ...at, y: (row: Row) => convert(row.avg) };
  const title = `${words(metric)}${unit && `, ${unit}`}`;
  return (
    <figure>
      <figcaption>
        {title}
        {limits.map(({ label }) => (
          <span key={label} class="limit">
            Alert {label}
          </span>
        ))}
      </figcaption>
      <Chart
        label={`${title}, over time`}
        from={[points]}
        draw={(width) => ({
          height: 180,
          marginTop: 14,
          marginLeft: 36,
          marginRight: 22,
          marginBottom: 24,
          x: timeAxis(width),
          y: { label: null, tickSize: 0, ticks: 4, nice: 4 },
          color: { domain: [...colours.keys()], range: [...colours.values()] },
          marks: [
            gridY({ ticks: 4 }),
            areaY(rows, {
              ...at,
              y1: (row) => convert(row.min),
              y2: (row) => convert(row.max),
              fill: 'sensor',
              fillOpacity: 0.18,
            }),
            lineY(rows, { ...mean, stroke: 'sensor', strokeWidth: 1.6 }),
            dot(rows, selectLast({ ...mean, fill: 'sensor', r: 3 })),
            ruleY(limits, { y: 'value', stroke: 'var(--bad)', strokeDasharray: '4 4' }),
            tip(
              rows,
              pointer({
                ...TIP,
                ...mean,
                title: (row: Row) => `${row.sensor}: ${valueText(row.avg)}\n${recent(row.time)}`,
              }),
            ),
          ],
        })}
      />
    </figure>
  );
}
