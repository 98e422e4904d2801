import { areaY, dot, gridY, lineY, type Plot, pointer, ruleY, selectLast, tip } from '@observablehq/plot';
import type { Parsed } from '../../../model/api/parameters.js';
import type { PipelineView, SeriesPoint } from '../../../model/api/sensors.js';
import { measure, number, recent, scaleOf, words } from '../format.js';
import { BoxSelect, type Spot } from '../parts/box-select.js';
import { Chart, TIP, timeAxis } from '../parts/chart.js';
import { type Span, spanOf } from './span.js';
import { inStretches } from './stretches.js';

interface SeriesProps {
  metric: PipelineView['metrics'][number];
  points: Parsed<SeriesPoint>[];
  colours: Map<string, string>;
  zoom?: Span;
  zoomTo(span?: Span): void;
}

function spanBetween(a: Spot, b: Spot, frame: HTMLElement): Span | undefined {
  const scale = (frame.querySelector('svg') as Plot | null)?.scale('x');
  const times = [a, b].map(([share]) => Number(scale?.invert?.(share * frame.clientWidth)));
  return times.every(Number.isFinite) ? spanOf(Math.min(...times), Math.max(...times)) : undefined;
}

/** A line for each sensor's mean, in a band from least to greatest, so that averaging never hides a breach. */
export function SeriesChart({
  metric: { metric, unit: stored, thresholds },
  points,
  colours,
  zoom,
  zoomTo,
}: SeriesProps) {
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
  // The tooltip answers at the top and the bottom of a spike too.
  const targets = rows.flatMap((row) => [row.min, row.avg, row.max].map((value) => ({ ...row, value })));
  const describe = ({ sensor, count, min, avg, max, time }: Row) =>
    count === 1
      ? `${sensor}: ${valueText(avg)}\n${recent(time)}`
      : `${sensor}: ${number(count)} readings from ${recent(time)}\n` +
        `Greatest ${valueText(max)}\nMean ${valueText(avg)}\nLeast ${valueText(min)}`;
  // An axis with one value would give it six decimals.
  const isFlat = targets.every(({ value }) => value === targets[0]?.value);
  const title = `${words(metric)}${unit && `, ${unit}`}`;
  return (
    <figure>
      <figcaption>
        {title}
        {[...new Set(limits.map(({ label }) => label))].map((label) => (
          <span key={label} class="limit">
            Alert {label}
          </span>
        ))}
        {rows.length === 0 && <span class="note"> No readings in this span</span>}
      </figcaption>
      <BoxSelect onBox={(...box) => zoomTo(spanBetween(...box) ?? zoom)}>
        <Chart
          label={`${title}, over time`}
          from={[points]}
          draw={(width) => ({
            height: 180,
            marginTop: 14,
            marginLeft: 36,
            marginRight: 22,
            marginBottom: 24,
            x: { ...timeAxis(width), domain: zoom && [new Date(zoom.from), new Date(zoom.to)] },
            y: { label: null, tickSize: 0, ticks: 4, nice: 4, ...(isFlat && { tickFormat: '~g' }) },
            color: { domain: [...colours.keys()], range: [...colours.values()] },
            marks: [
              gridY({ ticks: 4 }),
              areaY(rows, {
                ...at,
                y1: (row) => convert(row.min),
                y2: (row) => convert(row.max),
                fill: 'sensor',
                fillOpacity: 0.18,
                // A spike is too narrow to show by its fill.
                stroke: 'sensor',
                strokeOpacity: 0.6,
                strokeWidth: 1,
                strokeLinejoin: 'round',
              }),
              lineY(rows, { ...mean, stroke: 'sensor', strokeWidth: 1.6 }),
              dot(rows, selectLast({ ...mean, fill: 'sensor', r: 3 })),
              ruleY(limits, { y: 'value', stroke: 'var(--bad)', strokeDasharray: '4 4' }),
              tip(targets, pointer({ ...TIP, ...at, y: ({ value }) => convert(value), title: describe })),
            ],
          })}
        />
      </BoxSelect>
    </figure>
  );
}
