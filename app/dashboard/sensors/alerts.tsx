import type { Parsed } from '../../../model/api/parameters.js';
import type { Alert, Mute, PipelineView } from '../../../model/api/sensors.js';
import { number, recent, words } from '../format.js';
import { Badge, Card } from '../parts/card.js';
import { scaleOf } from './units.js';

const Quieted = ({ alert: { acked_at, ack_note, muted_until } }: { alert: Parsed<Alert> }) => (
  <p class="note">
    {muted_until && <Badge tone="idle">Muted until {recent(muted_until)}</Badge>}{' '}
    {acked_at && <Badge tone="busy">Acknowledged {recent(acked_at)}</Badge>} {ack_note}
  </p>
);

export function OpenAlerts({ alerts, pipelines }: { alerts: Parsed<Alert>[]; pipelines: PipelineView[] }) {
  const open = Math.max(
    alerts.length,
    pipelines.reduce((sum, { counts }) => sum + counts.open_alerts, 0),
  );
  const unitOf = ({ pipeline, metric }: Parsed<Alert>) =>
    pipelines.find(({ name }) => name === pipeline)?.metrics.find((one) => one.metric === metric)?.unit ??
    null;
  const count = (
    <Badge tone={alerts.length > 0 ? 'bad' : 'good'}>{alerts.length > 0 ? number(open) : 'None'}</Badge>
  );
  return (
    <Card title="Open alerts" aside={count} class="open-alerts">
      {alerts.length === 0 && <p class="note">A new one appears here as it opens.</p>}
      <ul class="feed">
        {alerts.map((alert) => (
          <li key={alert.episode} class={alert.rule === 'silent' ? 'idle' : 'warn'}>
            <p>
              <b>{alert.sensor}</b> {alert.message}
            </p>
            <p class="note">
              {words(alert.pipeline)}, since {recent(alert.opened_at)}
              {alert.peak === null
                ? `, ${alert.metric}`
                : `, peak ${scaleOf(unitOf(alert)).text(alert.peak)}`}
            </p>
            {(alert.acked_at || alert.muted_until) && <Quieted alert={alert} />}
          </li>
        ))}
      </ul>
    </Card>
  );
}

export const Mutes = ({ mutes }: { mutes: Parsed<Mute>[] }) => (
  <Card title="Muted" note="Alerts are recorded, but nobody is told">
    <ul class="feed">
      {mutes.map(({ pipeline, sensor, rule, muted_until, note }) => (
        <li key={`${pipeline} ${rule} ${sensor}`} class="idle">
          <p>
            <b>{sensor ?? 'Every sensor'}</b> {note}
          </p>
          <p class="note">
            {words(pipeline)}, {rule ?? 'every rule'}, until {recent(muted_until)}
          </p>
        </li>
      ))}
    </ul>
  </Card>
);

export const ClosedAlerts = ({ alerts }: { alerts: Parsed<Alert>[] }) => (
  <Card title="Closed alerts">
    <ul class="feed">
      {alerts.map((alert) => (
        <li key={alert.episode} class={alert.close_reason ? 'idle' : 'good'}>
          <p>
            <b>{alert.sensor}</b> {alert.message}
          </p>
          <p class="note">
            {words(alert.pipeline)}, {alert.close_reason ? 'closed' : 'cleared'} {recent(alert.closed_at)}
            {alert.close_reason && `: ${alert.close_reason}`}
          </p>
          {alert.acked_at && <Quieted alert={alert} />}
        </li>
      ))}
    </ul>
  </Card>
);
