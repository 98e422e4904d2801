import type { Parsed } from '../../../model/api/parameters.js';
import type { Alert, DeadLetter, Mute, PipelineView } from '../../../model/api/sensors.js';
import { number, recent, words } from '../format.js';
import { type Get, type Listed, useLoaded } from '../loading.js';
import type { PageProps } from '../navigation.js';
import { Badge, Card, Heading } from '../parts/card.js';
import { Empty, Failure, Loading } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { ClosedAlerts, Mutes, OpenAlerts } from './alerts.js';
import { useLive } from './live.js';
import { hasThresholds, Pipeline, REFRESH_MS } from './pipeline.js';

const MOST_ALERTS = 50;
const MOST_CLOSED = 4;
const MOST_LETTERS = 5;

async function load(get: Get) {
  const closedAlerts = (...filters: string[][]) =>
    get<Listed<Alert>>('alerts', [['state', 'closed'], ['limit', `${MOST_CLOSED}`], ...filters]);
  const [pipelines, alerts, letters, mutes, cleared, ended] = await Promise.all([
    get<Listed<PipelineView>>('pipelines'),
    get<Listed<Alert>>('alerts', [
      ['state', 'open'],
      ['limit', `${MOST_ALERTS}`],
    ]),
    get<Listed<DeadLetter>>('dead-letters', [['limit', `${MOST_LETTERS}`]]),
    get<Listed<Mute>>('mutes'),
    closedAlerts(['has_reason', 'false']),
    // These have often been open for long, and would be far down a list by opening.
    closedAlerts(['has_reason', 'true']),
  ]);
  const closed = [...cleared.data, ...ended.data].sort((a, b) =>
    `${b.closed_at}`.localeCompare(`${a.closed_at}`),
  );
  return { pipelines: pipelines.data, alerts: alerts.data, letters: letters.data, mutes: mutes.data, closed };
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
            {data.mutes.length > 0 && <Mutes mutes={data.mutes} />}
            <Progress pipelines={data.pipelines} />
            {data.closed.length > 0 && <ClosedAlerts alerts={data.closed} />}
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
