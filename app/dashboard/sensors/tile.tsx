import type { Parsed } from '../../../model/api/parameters.js';
import type { Sensor } from '../../../model/api/sensors.js';
import { measure, recent, scaleOf } from '../format.js';
import { Badge, type Tone } from '../parts/card.js';

const TONES = new Map<string, Tone>([
  ['safe', 'good'],
  ['critical', 'bad'],
  ['silent', 'idle'],
  ['unheard', 'idle'],
]);

interface TileProps {
  sensor: Parsed<Sensor>;
  /** Of its line in the charts. */
  colour?: string;
  /** Whether it has a threshold, without which it cannot be called safe. */
  judged: boolean;
  /** False when its pipeline is not running, so that nobody trusts an old "Safe". */
  current: boolean;
  chosen: boolean;
  choose(sensor: string): void;
}

export function Tile({
  sensor: { sensor, name, site, latitude, longitude, state, message, severity, latest, muted_until },
  colour,
  judged,
  current,
  chosen,
  choose,
}: TileProps) {
  const critical = severity === 'critical';
  const tone = !current && state === 'safe' ? 'idle' : critical ? 'bad' : (TONES.get(state) ?? 'warn');
  const times = latest.map(({ time }) => time).sort();
  const point = latitude !== null && longitude !== null && `${latitude}, ${longitude}`;
  const about = [name && sensor, site, point].filter(Boolean).join(' · ');
  return (
    <button
      type="button"
      class={`tile ${tone}`}
      aria-pressed={chosen}
      title={chosen ? 'Chart the others' : 'Chart only this sensor'}
      onClick={() => choose(chosen ? '' : sensor)}
    >
      <span class="name">
        {colour && <i style={{ background: colour }} />}
        <b>{name ?? sensor}</b>
        <time class="note">{recent(times.at(-1))}</time>
      </span>
      {about && <span class="note">{about}</span>}
      <span class="values">
        {latest.toReversed().map(({ metric, value, unit: stored }) => {
          const { convert, unit } = scaleOf(stored);
          const alike = latest.filter((other) => scaleOf(other.unit).unit === unit).length > 1;
          return (
            <span key={metric} title={metric}>
              {measure(convert(value), 2)}
              <small> {alike ? `${unit} ${metric}` : unit}</small>
            </span>
          );
        })}
      </span>
      <Badge tone={tone}>
        {!current && 'Last known: '}
        {critical && state !== 'critical' && 'Critical: '}
        {message ?? (state === 'unheard' ? 'Not heard yet' : judged ? 'Safe' : 'Reporting')}
      </Badge>
      {muted_until && <span class="note">Muted until {recent(muted_until)}</span>}
    </button>
  );
}
