import { useState } from 'preact/hooks';
import type { Parsed } from '../../../model/api/parameters.js';
import type { Alert, Mute, PipelineView } from '../../../model/api/sensors.js';
import { counted } from '../../../model/earthquakes/report.js';
import { calledBy, MISSING, number, recent, scaleOf, words } from '../format.js';
import { type Get, given, type Listed, useLoaded } from '../loading.js';
import { Link } from '../navigation.js';
import { Badge, Card } from '../parts/card.js';
import { Failure } from '../parts/states.js';
import { ANSWER_MS, MOST_ROWS, REFRESH_MS } from './live.js';
import { sensorPath } from './pipeline.js';
import { ActButton, ReadOnlyHint } from './writing.js';

const FIRST_ALERTS = 10;

export interface AlertsProps {
  pipelines: PipelineView[];
  search: string;
  /** The page already reports an outage. */
  quiet: boolean;
}

export const startOf = ({ began_at, opened_at }: Parsed<Alert>): string => began_at ?? opened_at;

export function peakOf({ pipeline, metric, peak }: Parsed<Alert>, pipelines: PipelineView[]): string {
  const input = pipelines.find(({ name }) => name === pipeline)?.metrics.find((one) => one.metric === metric);
  return peak === null ? MISSING : scaleOf(input?.unit ?? null).text(peak);
}

export const ackOf = ({ acked_at, acked_by, ack_note }: Parsed<Alert>): string =>
  `${recent(acked_at)}${acked_by ? ` by ${acked_by}` : ''}${ack_note ? `: ${ack_note}` : ''}`;

export const Severity = ({ of }: { of: Parsed<Alert> }) =>
  of.severity === 'critical' ? <Badge tone="bad">Critical</Badge> : null;

function OpenAlert({ alert, pipelines }: { alert: Parsed<Alert>; pipelines: PipelineView[] }) {
  const { episode, pipeline, sensor, metric, rule, message, severity, peak, acked_at, muted_until } = alert;
  const what = `${calledBy(alert)}: ${message}`;
  return (
    <li class={acked_at || muted_until ? 'idle' : severity === 'critical' ? 'bad' : 'warn'}>
      <p>
        <Link href={sensorPath(pipeline, sensor)}>
          <b>{calledBy(alert)}</b>
        </Link>{' '}
        {message} <Severity of={alert} />
      </p>
      <p class="note">
        {alert.site && `${alert.site}, `}
        {words(pipeline)}, since {recent(startOf(alert))},{' '}
        {peak === null ? metric : `peak ${peakOf(alert, pipelines)}`}
      </p>
      {muted_until && <p class="note">Muted until {recent(muted_until)}</p>}
      {acked_at && <p class="note">Acknowledged {ackOf(alert)}</p>}
      <div class="actions">
        {!acked_at && <ActButton verb="ack" what={what} scope={{ episodes: [episode] }} />}
        {!muted_until && <ActButton verb="mute" what={what} scope={{ pipeline, sensor, rule }} />}
      </div>
    </li>
  );
}

export function OpenAlerts({ pipelines, search, quiet }: AlertsProps) {
  const [limit, setLimit] = useState(FIRST_ALERTS);
  const query = given({ order: 'need', search, limit });
  const load = (get: Get) => get<Listed<Alert>>('alerts', query);
  const { data, error } = useLoaded(`${query}`, load, REFRESH_MS, ANSWER_MS);
  const alerts = data?.data ?? [];
  const inPipelines = pipelines.reduce((sum, { counts }) => sum + counts.open_alerts, 0);
  const open = search || !data || data.next ? Math.max(inPipelines, alerts.length) : alerts.length;
  const episodes = alerts.filter(({ acked_at }) => !acked_at).map(({ episode }) => episode);
  const more = data?.next && limit < MOST_ROWS;
  return (
    <Card
      title="Open alerts"
      note={
        data &&
        (open > alerts.length || data.next) &&
        `Showing ${number(alerts.length)} of ${number(open)}, ${search ? 'by the search' : 'the most pressing'}`
      }
      aside={<Badge tone={open > 0 ? 'bad' : 'good'}>{open > 0 ? number(open) : 'None'}</Badge>}
      class="open-alerts"
    >
      {error && !quiet && <Failure error={error} />}
      {open === 0 && <p class="note">A new one appears here as it opens.</p>}
      <div class="actions">
        {more && (
          <button type="button" onClick={() => setLimit(limit * 10)}>
            Show more
          </button>
        )}
        {episodes.length > 1 && (
          <ActButton verb="ack" what={counted(episodes.length, 'alert')} scope={{ episodes }}>
            Acknowledge {number(episodes.length)} shown
          </ActButton>
        )}
      </div>
      <ul class="feed">
        {alerts.map((alert) => (
          <OpenAlert key={alert.episode} alert={alert} pipelines={pipelines} />
        ))}
      </ul>
      {data?.next && <p class="note">More alerts are open than are shown.</p>}
      <ReadOnlyHint />
    </Card>
  );
}

export const Mutes = ({ mutes }: { mutes: Parsed<Mute>[] }) => (
  <Card title="Muted" note="Alerts are recorded, but nobody is told">
    <ul class="feed">
      {mutes.map(({ pipeline, sensor, rule, muted_until, muted_by, note }) => (
        <li key={`${pipeline} ${rule} ${sensor}`} class="idle">
          <p>
            <b>{sensor ?? 'Every sensor'}</b> {note}
          </p>
          <p class="note">
            {words(pipeline)}, {rule ?? 'every rule'}, until {recent(muted_until)}
            {muted_by && `, by ${muted_by}`}
          </p>
          <div class="actions">
            <ActButton
              verb="unmute"
              what={sensor ?? words(pipeline)}
              scope={{ pipeline, sensor: sensor ?? undefined, rule: rule ?? undefined }}
            />
          </div>
        </li>
      ))}
    </ul>
  </Card>
);
