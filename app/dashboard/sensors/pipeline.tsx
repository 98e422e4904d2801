import { useState } from 'preact/hooks';
import type { Parsed } from '../../../model/api/parameters.js';
import type { PipelineView, Sensor, SensorWindow, SeriesPoint } from '../../../model/api/sensors.js';
import { nameOf } from '../../../model/sensors/records.js';
import { dayOfMonth, minute, number, recent, words } from '../format.js';
import { type Get, type Listed, useLoaded } from '../loading.js';
import { navigate, withParams } from '../navigation.js';
import { SERIES_COLOURS, seriesColour } from '../parts/bars.js';
import { Badge, Card } from '../parts/card.js';
import { Failure } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { SeriesChart } from './series-chart.js';
import { Tile } from './tile.js';
import { scaleOf } from './units.js';

export const REFRESH_MS = 2000;

const TILES = 24;
const MOST_TILES = 10_000;
const WINDOWS = 9;
const MINUTE = 60_000;
const RANGES = new Map([
  ['5m', { label: 'Last 5 minutes', ms: 5 * MINUTE }],
  ['1h', { label: 'Last hour', ms: 60 * MINUTE }],
  ['1d', { label: 'Last day', ms: 1440 * MINUTE }],
  ['3d', { label: 'Last 3 days', ms: 3 * 1440 * MINUTE }],
  ['30d', { label: 'Last 30 days', ms: 30 * 1440 * MINUTE }],
]);

export const hasThresholds = ({ metrics }: PipelineView): boolean =>
  metrics.some(({ thresholds }) => thresholds.length > 0);

interface Choice {
  range: string;
  /** The one sensor to chart, if any. */
  only: string | null;
  tiles: number;
}

/** A range ends at the latest reading rather than now, since a sensor may be silent or keep a clock of its own. */
async function load(get: Get, { name, window }: PipelineView, { range, only, tiles }: Choice) {
  const pipeline = ['pipeline', name];
  const sensors = await get<Listed<Sensor>>('sensors', [pipeline, ['limit', `${tiles}`]]);
  const chosen = sensors.data.filter(({ sensor }) => sensor === only);
  const charted = chosen.length > 0 ? chosen : sensors.data.slice(0, SERIES_COLOURS);
  const to = 1 + Math.max(0, ...charted.flatMap(({ latest }) => latest.map(({ time }) => Date.parse(time))));
  const from = to - (RANGES.get(range)?.ms ?? 0);
  const named = (some: Parsed<Sensor>[]) => some.map(({ sensor }) => ['sensor', sensor]);
  const span = Object.entries({ from, to }).map(([end, ms]) => [end, new Date(ms).toISOString()]);
  const [series, windows] = await Promise.all([
    get<{ data: SeriesPoint[] }>('series', [pipeline, ...span, ...named(charted)]),
    window && get<Listed<SensorWindow>>('windows', [pipeline, ...named(chosen), ['limit', `${WINDOWS}`]]),
  ]);
  return { sensors, points: series.data, windows: windows?.data };
}

function Windows({ pipeline, rows }: { pipeline: PipelineView; rows: Parsed<SensorWindow>[] }) {
  const show = (field: 'avg' | 'min' | 'max') => (row: Parsed<SensorWindow>) => {
    const { convert, unit } = scaleOf(
      pipeline.metrics.find(({ metric }) => metric === row.metric)?.unit ?? null,
    );
    return `${number(convert(row[field]), 2)} ${unit}`;
  };
  return (
    <Table
      label={`Windows of ${pipeline.name}`}
      rows={rows}
      columns={[
        ['Window', ({ start, end }) => `${dayOfMonth(start)}, ${minute(start)}–${minute(end)}`],
        ['Sensor', ({ sensor, metric }) => (pipeline.metrics.length > 1 ? `${sensor} ${metric}` : sensor)],
        ['Readings', ({ count }) => number(count), 'number'],
        ['Mean', show('avg'), 'number'],
        ['Least', show('min'), 'number'],
        ['Greatest', show('max'), 'number'],
        ['State', ({ final }) => <Badge tone={final ? 'idle' : 'busy'}>{final ? 'Final' : 'Open'}</Badge>],
      ]}
    />
  );
}

interface PipelineProps {
  pipeline: PipelineView;
  params: URLSearchParams;
  /** The page already reports an outage. */
  quiet: boolean;
}

export function Pipeline({ pipeline, params, quiet }: PipelineProps) {
  const { name, metrics, own_clock, window, lag, watermark, problem, active, waiting } = pipeline;
  const [tiles, setTiles] = useState(TILES);
  const asked = params.get(`${name}.range`) ?? '';
  const range = RANGES.has(asked) ? asked : own_clock ? '3d' : window ? '1h' : '5m';
  const choice = { range, only: params.get(`${name}.sensor`), tiles };
  const { data, error } = useLoaded(JSON.stringify(choice), (get) => load(get, pipeline, choice), REFRESH_MS);
  const colours = new Map(data?.sensors.data.map(({ sensor }, i) => [sensor, seriesColour(i)]));

  const ranges = (
    <select
      aria-label={`Range of ${name}`}
      value={range}
      onChange={(event) => navigate(withParams({ [`${name}.range`]: event.currentTarget.value }))}
    >
      {[...RANGES].map(([value, { label }]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </select>
  );
  return (
    <Card title={words(name)} note={`Lag ${number(lag)}, watermark ${recent(watermark)}`} aside={ranges}>
      {problem && <p class="failure">{problem}</p>}
      {(active ? waiting : []).map((wait) => (
        <p class="note" key={nameOf(wait)}>
          {nameOf(wait)} waits: {wait.reason}
        </p>
      ))}
      {error && !quiet && <Failure error={error} />}
      {!data && !error && <p class="note">Loading…</p>}
      {data && (
        <>
          <div class="tiles">
            {data.sensors.data.map((sensor) => (
              <Tile
                key={sensor.sensor}
                sensor={sensor}
                colour={colours.get(sensor.sensor)}
                judged={hasThresholds(pipeline)}
                current={active && !problem && !error}
                chosen={sensor.sensor === choice.only}
                choose={(only) => navigate(withParams({ [`${name}.sensor`]: only }))}
              />
            ))}
          </div>
          {data.sensors.next && tiles < MOST_TILES && (
            <div class="actions">
              <button type="button" onClick={() => setTiles(Math.min(tiles * 4, MOST_TILES))}>
                Show more sensors
              </button>
            </div>
          )}
          <div class="series">
            {metrics.map((metric) => (
              <SeriesChart key={metric.metric} metric={metric} points={data.points} colours={colours} />
            ))}
          </div>
          {data.windows && <Windows pipeline={pipeline} rows={data.windows} />}
        </>
      )}
    </Card>
  );
}
