import { dot, gridY, line, pointerX, rectY, ruleX, ruleY, text, tip, utcInterval } from '@observablehq/plot';
import { intervalsFor } from '../../../model/api/filter-words.js';
import { counted } from '../../../model/earthquakes/report.js';
import { date, dateTime, month, number, words } from '../format.js';
import { Legend } from '../parts/bars.js';
import { Card } from '../parts/card.js';
import { Chart, TIP, timeAxis } from '../parts/chart.js';
import { Tabs } from '../parts/tabs.js';
import type { Stats, Summary } from './answers.js';

const FRAME = { height: 220, marginLeft: 40, marginRight: 12, marginTop: 10 };
const PERIOD_NAMES = { hour: dateTime, day: date, month, year: (start: Date) => `${start.getUTCFullYear()}` };

export function OverTime({ summary: { periods, interval, totals } }: { summary: Summary }) {
  const step = utcInterval(interval);
  const bars = periods.map(({ start, count }) => ({
    start: new Date(start),
    end: step.offset(new Date(start)),
    count,
  }));
  type Bar = (typeof bars)[number];
  const title = ({ start, count }: Bar) => `${PERIOD_NAMES[interval](start)}\n${counted(count, 'event')}`;
  const slots = step.range(bars[0]?.start as Date, bars.at(-1)?.end as Date).length;
  const intervals = intervalsFor(Date.parse(totals.last ?? '') - Date.parse(totals.first ?? ''));
  const tabs = (
    <Tabs label="Interval" name="interval" chosen={interval} of={intervals.map((one) => [one, words(one)])} />
  );
  return (
    <Card title="Over time" note={`Events each ${interval}`} class="time" aside={tabs}>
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

const SCALE_TABS = [
  ['mag', 'Reported'],
  ['mw', 'Mw'],
] as const;

/** Mc and the fitted line, which runs to the largest event or down to one event. */
function fitMarks({ fit, mc, a, b, bins }: Stats) {
  if (fit !== 'good' || mc === null || a === null || b === null) return [];
  const ends = [mc, Math.min(a / b, bins.at(-1)?.mag ?? mc)].map((mag) => [mag, 10 ** (a - b * mag)]);
  return [
    ruleX([mc], { strokeDasharray: '2 3', className: 'mc' }),
    text([mc], { x: (mag) => mag, text: () => 'Mc', frameAnchor: 'top', textAnchor: 'start', dx: 4 }),
    line(ends, { stroke: 'var(--text)', strokeWidth: 1.2, className: 'fit' }),
  ];
}

function fitText({ problem, mc, b, b_error, a, events_from_mc, without_magnitude, scale }: Stats): string {
  const fit =
    problem ??
    `Mc ${number(mc, 1)}, b ${number(b, 2)} ± ${number(b_error, 2)}, a ${number(a, 2)}, from ${counted(events_from_mc ?? 0, 'event')}.`;
  return scale === 'mw' && without_magnitude > 0
    ? `${fit} It leaves out ${number(without_magnitude)} with no Mw.`
    : fit;
}

export function MagnitudeFrequency({ stats }: { stats: Stats }) {
  const magnitudes = stats.bins;
  const decades = Math.max(1, Math.ceil(Math.log10(magnitudes[0]?.at_least ?? 1)));
  const ticks = Array.from({ length: decades + 1 }, (_, power) => 10 ** power);
  const title = ({ mag, count, at_least }: Stats['bins'][number]) =>
    `M ${number(mag, 1)} or more: ${number(at_least)}\nIn this bin: ${number(count)}`;
  const legend = (
    <Legend
      of={[
        ['That or more', 'var(--accent)'],
        ['In a bin of 0.1', 'var(--bar)'],
        ...(stats.fit === 'good' ? [['Fit', 'var(--text)'] as [string, string]] : []),
      ]}
    />
  );
  return (
    <Card
      title="Magnitude and frequency"
      note="Events by magnitude, on a log scale"
      class="frequency"
      aside={<Tabs label="Scale" name="scale" chosen={stats.scale} of={SCALE_TABS} />}
    >
      {magnitudes.length === 0 ? (
        <p class="note">None of these events has {stats.scale === 'mw' ? 'an Mw' : 'a magnitude'}.</p>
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
              ...fitMarks(stats),
              tip(magnitudes, pointerX({ ...TIP, x: 'mag', y: 'at_least', title })),
            ],
          })}
        />
      )}
      {legend}
      {magnitudes.length > 0 && <p class="note">{fitText(stats)}</p>}
    </Card>
  );
}
