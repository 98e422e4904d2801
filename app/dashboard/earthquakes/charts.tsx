import { dot, gridY, line, pointerX, rectY, ruleY, tip, utcInterval } from '@observablehq/plot';
import { counted } from '../../../model/earthquakes/report.js';
import { date, dateTime, month, number } from '../format.js';
import { Legend } from '../parts/bars.js';
import { Card } from '../parts/card.js';
import { Chart, TIP, timeAxis } from '../parts/chart.js';
import type { Summary } from './answers.js';

const FRAME = { height: 220, marginLeft: 40, marginRight: 12, marginTop: 10 };
const PERIOD_NAMES = { hour: dateTime, day: date, month, year: (start: Date) => `${start.getUTCFullYear()}` };

export function OverTime({ summary: { periods, interval } }: { summary: Summary }) {
  const step = utcInterval(interval);
  const bars = periods.map(({ start, count }) => ({
    start: new Date(start),
    end: step.offset(new Date(start)),
    count,
  }));
  type Bar = (typeof bars)[number];
  const title = ({ start, count }: Bar) => `${PERIOD_NAMES[interval](start)}\n${counted(count, 'event')}`;
  const slots = step.range(bars[0]?.start as Date, bars.at(-1)?.end as Date).length;
  return (
    <Card title="Over time" note={`Events each ${interval}`} class="time">
      <Chart
        label={`Events each ${interval}`}
        from={[periods]}
        draw={(width) => ({
          ...FRAME,
          x: timeAxis(width),
          y: {
            label: null,
            tickSize: 0,
            ticks: 4,
            tickFormat: (count) => (Number.isInteger(count) ? short(count) : ''),
            nice: true,
          },
          marks: [
            gridY({ ticks: 4 }),
            rectY(bars, {
              x1: 'start',
              x2: 'end',
              y: 'count',
              fill: 'var(--bar)',
              insetRight: width / slots > 5 ? 1 : 0,
            }),
            ruleY([0], { strokeOpacity: 0.4 }),
            tip(bars, pointerX({ ...TIP, x1: 'start', x2: 'end', y: 'count', title })),
          ],
        })}
      />
    </Card>
  );
}

const short = new Intl.NumberFormat('en-US', { notation: 'compact' }).format;

export function MagnitudeFrequency({ summary: { magnitudes } }: { summary: Summary }) {
  const decades = Math.max(1, Math.ceil(Math.log10(magnitudes[0]?.at_least ?? 1)));
  const ticks = Array.from({ length: decades + 1 }, (_, power) => 10 ** power);
  const title = ({ mag, count, at_least }: Summary['magnitudes'][number]) =>
    `M ${number(mag, 1)} or more: ${number(at_least)}\nIn this bin: ${number(count)}`;
  const legend = (
    <Legend
      of={[
        ['That or more', 'var(--accent)'],
        ['In a bin of 0.1', 'var(--bar)'],
      ]}
    />
  );
  return (
    <Card title="Magnitude and frequency" note="Events by magnitude, on a log scale" class="frequency">
      {magnitudes.length === 0 ? (
        <p class="note">None of these events has a magnitude.</p>
      ) : (
        <Chart
          label="Magnitude-frequency plot"
          from={[magnitudes]}
          draw={() => ({
            ...FRAME,
            height: FRAME.height - 26,
            marginBottom: 22,
            x: { label: null, tickSize: 3, ticks: 6, inset: 6 },
            y: {
              type: 'log',
              label: null,
              domain: [0.7, 10 ** decades],
              ticks,
              tickSize: 0,
              tickFormat: short,
            },
            marks: [
              gridY(ticks),
              dot(magnitudes, { x: 'mag', y: 'count', r: 2, fill: 'var(--bar)' }),
              line(magnitudes, { x: 'mag', y: 'at_least', stroke: 'var(--accent)', strokeWidth: 2 }),
              tip(magnitudes, pointerX({ ...TIP, x: 'mag', y: 'at_least', title })),
            ],
          })}
        />
      )}
      {legend}
    </Card>
  );
}
