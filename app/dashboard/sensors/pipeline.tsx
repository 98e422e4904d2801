import { useState } from 'preact/hooks';
import type { Parsed } from '../../../model/api/parameters.js';
import type {
  PipelineView,
  Sensor,
  SensorWindow,
  SeriesPoint,
  WatchedPipeline,
} from '../../../model/api/sensors.js';
import { calledBy, dayOfMonth, MISSING, measure, minute, number, recent, scaleOf, words } from '../format.js';
import { type Get, given, type Listed, useLoaded } from '../loading.js';
import { Link, navigate, useReturn, withParams } from '../navigation.js';
import { Legend, SERIES_COLOURS, seriesColour } from '../parts/bars.js';
import { Badge, Card } from '../parts/card.js';
import { Select } from '../parts/select.js';
import { Failure } from '../parts/states.js';
import { type Column, Download, Table } from '../parts/table.js';
import { MOST_ROWS, REFRESH_MS } from './live.js';
import { SeriesChart } from './series-chart.js';
import { type Span, SpanForm, spanIn, spanOf, spanParams } from './span.js';
import { Tile } from './tile.js';
import { ActButton } from './writing.js';

const TILES = 24;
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

/** The page with one sensor in its pipeline's charts, and scrolled to them. */
export const sensorPath = (pipeline: string, sensor: string, span?: Span): string =>
  `${withParams({ [`${pipeline}.sensor`]: sensor, ...spanParams(`${pipeline}.`, span) })}#pipeline-${pipeline}`;

interface Choice {
  range: string;
  /** It takes the place of the range. */
  zoom?: Span;
  /** The one sensor to chart, if any. */
  only: string;
  search: string;
  tiles: number;
}

/** A range ends at the latest reading rather than now, since a sensor may be silent or keep a clock of its own. */
function liveSpan(sensors: Parsed<Sensor>[], range: string): Span {
  const times = sensors.flatMap(({ latest }) => latest.map(({ time }) => Date.parse(time)));
  const to = 1000 * Math.floor(1 + (times.length > 0 ? Math.max(...times) : Date.now()) / 1000);
  return spanOf(to - (RANGES.get(range)?.ms ?? 0), to);
}

async function load(get: Get, { name: pipeline, window }: PipelineView, choice: Choice) {
  const { range, zoom, only, search, tiles } = choice;
  const [listed, chosen] = await Promise.all([
    get<Listed<Sensor>>('sensors', given({ pipeline, search, order: 'need', limit: tiles })),
    only ? get<Listed<Sensor>>('sensors', given({ pipeline, sensor: only })) : undefined,
  ]);
  const charted = chosen?.data ?? listed.data.slice(0, SERIES_COLOURS);
  // A retired sensor has no tile, but still has its readings.
  const names = only ? [only] : charted.map(({ sensor }) => sensor);
  const span = zoom ?? liveSpan(charted, range);
  const filter = only ? { pipeline, sensor: only } : { pipeline, search };
  const lines = [...given({ pipeline, ...span }), ...names.map((name) => ['sensor', name])];
  const [series, windows] = await Promise.all([
    names.length > 0 ? get<{ data: SeriesPoint[] }>('series', lines) : undefined,
    window && get<Listed<SensorWindow>>('windows', given({ ...filter, ...zoom, limit: WINDOWS })),
  ]);
  const unlisted = listed.data.some(({ sensor }) => sensor === only) ? [] : (chosen?.data ?? []);
  return {
    sensors: [...unlisted, ...listed.data],
    more: listed.next !== null,
    // By name, so that lines do not swap colours as their order of need changes.
    colours: new Map(names.toSorted().map((name, i) => [name, seriesColour(i)])),
    span,
    readings: given({ ...filter, ...span }),
    points: series?.data ?? [],
    windows: windows?.data,
  };
}

function Windows({ pipeline, rows }: { pipeline: PipelineView; rows: Parsed<SensorWindow>[] }) {
  const show = (field: 'avg' | 'min' | 'max' | 'time_weighted_avg') => (row: Parsed<SensorWindow>) => {
    const { convert, unit } = scaleOf(
      pipeline.metrics.find(({ metric }) => metric === row.metric)?.unit ?? null,
    );
    const value = row[field];
    return value === null ? MISSING : `${measure(convert(value), 2)} ${unit}`;
  };
  const weighs = rows.some(({ time_weighted_avg }) => time_weighted_avg !== null);
  const span = ({ start, end }: Parsed<SensorWindow>) => {
    const isLong = Date.parse(end) - Date.parse(start) >= 23 * 60 * MINUTE;
    return `${dayOfMonth(start)}, ${minute(start)}–${isLong ? `${dayOfMonth(end)}, ` : ''}${minute(end)}`;
  };
  return (
    <Table
      label={`Windows of ${pipeline.name}`}
      rows={rows}
      columns={[
        ['Window', span],
        ['Sensor', ({ sensor, metric }) => (pipeline.metrics.length > 1 ? `${sensor} ${metric}` : sensor)],
        ['Readings', ({ count }) => number(count), 'number'],
        ['Mean', show('avg'), 'number'],
        ...(weighs
          ? [['Over time', show('time_weighted_avg'), 'number'] as Column<Parsed<SensorWindow>>]
          : []),
        ['Least', show('min'), 'number'],
        ['Greatest', show('max'), 'number'],
        ['State', ({ final }) => <Badge tone={final ? 'idle' : 'busy'}>{final ? 'Final' : 'Open'}</Badge>],
      ]}
    />
  );
}

interface PipelineProps {
  pipeline: WatchedPipeline;
  params: URLSearchParams;
  search: string;
  /** The page already reports an outage. */
  quiet: boolean;
}

export function Pipeline({ pipeline, params, search, quiet }: PipelineProps) {
  const { name, metrics, own_clock, window, lag, watermark, state } = pipeline;
  const [tiles, setTiles] = useState(TILES);
  const prefix = `${name}.`;
  const asked = params.get(`${prefix}range`) ?? '';
  const range = RANGES.has(asked) ? asked : own_clock ? '3d' : window ? '1h' : '5m';
  const [only, zoom] = [params.get(`${prefix}sensor`) ?? '', spanIn(params, prefix)];
  const choice = { range, zoom, only, search, tiles };
  const { data, error } = useLoaded(JSON.stringify(choice), (get) => load(get, pipeline, choice), REFRESH_MS);
  useReturn(data !== undefined);
  const zoomTo = (span?: Span) => navigate(withParams(spanParams(prefix, span)));
  const rangeHref = (value: string) =>
    withParams(value ? { [`${prefix}range`]: value, ...spanParams(prefix) } : spanParams(prefix, data?.span));

  const actions = (
    <div class="actions">
      <Select aria-label={`Range of ${name}`} value={zoom ? '' : range} hrefOf={rangeHref}>
        {[...RANGES].map(([value, { label }]) => (
          <option key={value} value={value}>
            {label}
          </option>
        ))}
        <option value="">From and to…</option>
      </Select>
      {data && <Download list="readings" query={data.readings} />}
      <ActButton
        verb="mute"
        what={only || `all of ${words(name)}`}
        scope={{ pipeline: name, sensor: only || undefined }}
      >
        {only ? 'Mute sensor' : 'Mute all'}
      </ActButton>
    </div>
  );
  const note = `${words(state)}, lag ${number(lag)}, watermark ${recent(watermark)}`;
  return (
    <Card title={words(name)} note={note} aside={actions} id={`pipeline-${name}`}>
      {zoom && <SpanForm prefix={prefix} span={zoom} back="Back to live" />}
      {error && !quiet && <Failure error={error} />}
      {!data && !error && <p class="note">Loading…</p>}
      {data?.colours.size === 0 && <p class="note">No sensor matches.</p>}
      {data && data.colours.size > 0 && (
        <>
          <div class="series">
            {metrics.map((metric) => (
              <SeriesChart
                key={metric.metric}
                metric={metric}
                points={data.points}
                colours={data.colours}
                zoom={zoom}
                zoomTo={zoomTo}
              />
            ))}
          </div>
          <div class="legends">
            <Legend
              of={Array.from(data.colours, ([id, colour]) => [
                calledBy(data.sensors.find(({ sensor }) => sensor === id) ?? { sensor: id, name: null }),
                colour,
              ])}
            />
            <p class="note">
              <span class="for-mouse">Drag across a chart to zoom in. </span>
              {only && <Link href={sensorPath(name, '', zoom)}>Chart the others</Link>}
            </p>
          </div>
          <div class="tiles">
            {data.sensors.map((sensor) => (
              <Tile
                key={sensor.sensor}
                sensor={sensor}
                colour={data.colours.get(sensor.sensor)}
                judged={hasThresholds(pipeline)}
                current={state === 'running' && !error && !quiet}
                chosen={sensor.sensor === only}
                choose={(one) => navigate(sensorPath(name, one, zoom))}
              />
            ))}
          </div>
          {data.more && tiles < MOST_ROWS && (
            <div class="actions">
              <button type="button" onClick={() => setTiles(Math.min(tiles * 4, MOST_ROWS))}>
                Show more sensors
              </button>
            </div>
          )}
          {data.windows && <Windows pipeline={pipeline} rows={data.windows} />}
        </>
      )}
    </Card>
  );
}
