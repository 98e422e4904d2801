import type { Parsed } from '../../../model/api/parameters.js';
import type { Alert, DeadLetter, PipelineView } from '../../../model/api/sensors.js';
import { number, recent, words } from '../format.js';
import { type Get, type Listed, useLoaded } from '../loading.js';
import type { PageProps } from '../navigation.js';
import { Badge, Card, Heading } from '../parts/card.js';
import { Empty, Failure, Loading } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { useLive } from './live.js';
import { hasThresholds, Pipeline, REFRESH_MS } from './pipeline.js';
import { scaleOf } from './units.js';

const MOST_ALERTS = 50;
const MOST_LETTERS = 5;

async function load(get: Get) {
  const [pipelines, alerts, letters] = await Promise.all([
    get<Listed<PipelineView>>('pipelines'),
    get<Listed<Alert>>('alerts', [
      ['state', 'open'],
      ['limit', `${MOST_ALERTS}`],
    ]),
    get<Listed<DeadLetter>>('dead-letters', [['limit', `${MOST_LETTERS}`]]),
  ]);
  return { pipelines: pipelines.data, alerts: alerts.data, letters: letters.data };
}

function OpenAlerts({ alerts, pipelines }: { alerts: Parsed<Alert>[]; pipelines: PipelineView[] }) {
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
          </li>
        ))}
      </ul>
    </Card>
  );
}

function PipelineBadge({ pipeline: { problem, active } }: { pipeline: PipelineView }) {
  if (problem) return <Badge tone="bad">Failing</Badge>;
  return active ? <Badge tone="good">Running</Badge> : <Badge tone="idle">Not running</Badge>;
}

function Progress({ pipelines }: { pipelines: PipelineView[] }) {
  return (
    <Card title="Pipelines" note="Lag is the messages unread at the last commit">
      <Table
        label="Pipelines"
        rows={pipelines}
        columns={[
          ['Name', ({ name }) => name],
          ['State', (pipeline) => <PipelineBadge pipeline={pipeline} />],
          ['Lag', ({ lag }) => number(lag), 'number'],
          ['Read', ({ counts }) => number(counts.messages), 'number'],
        ]}
      />
      {pipelines.some(({ active }) => !active) && (
        <p class="note">
          A pipeline runs while <code>quakeline up</code> does. Start a stopped one with{' '}
          <code>quakeline sensors start</code>.
        </p>
      )}
    </Card>
  );
}

const SetAside = ({ letters }: { letters: Parsed<DeadLetter>[] }) => (
  <Card
    title="Set aside"
    note={
      letters.length > 0
        ? 'The latest messages that did not become readings'
        : 'No message was rejected or late.'
    }
  >
    <ul class="feed">
      {letters.map(({ pipeline, topic, partition, offset, kind, reason, stored_at }) => (
        <li key={`${pipeline} ${topic} ${partition} ${offset}`} class="idle">
          <p>
            <b>{words(kind)}</b> {reason}
          </p>
          <p class="note">
            {topic}, partition {partition}, offset {offset}, at {recent(stored_at)}
          </p>
        </li>
      ))}
    </ul>
  </Card>
);

export function SensorsPage({ params }: PageProps) {
  const { connected, news } = useLive();
  const { data, error } = useLoaded('', load, REFRESH_MS);
  const heard = (data?.pipelines ?? [])
    .filter(({ counts, problem }) => counts.readings > 0 || problem)
    .sort((a, b) => +hasThresholds(b) - +hasThresholds(a));
  return (
    <>
      <Heading title="Sensors">
        <Badge tone={connected ? 'good' : 'idle'}>{connected ? 'Live' : 'Connecting…'}</Badge>
        <p class="note news" aria-live="polite">
          {news}
        </p>
      </Heading>
      {error && <Failure error={error} />}
      {!data && !error && <Loading what="the sensors" />}
      {data && (
        <div class="sensor-grid">
          <div class="stack side">
            <OpenAlerts alerts={data.alerts} pipelines={data.pipelines} />
            <Progress pipelines={data.pipelines} />
            <SetAside letters={data.letters} />
          </div>
          <div class="stack">
            {heard.length === 0 && (
              <Empty title="No sensor has reported yet">
                <p>
                  With <code>quakeline up</code> running, point your producers at its Kafka or MQTT address,
                  or send made-up readings:
                </p>
                <pre>quakeline sensors simulate</pre>
              </Empty>
            )}
            {heard.map((pipeline) => (
              <Pipeline key={pipeline.name} pipeline={pipeline} params={params} quiet={error !== undefined} />
            ))}
          </div>
        </div>
      )}
    </>
  );
}
