import type { Parsed } from '../../../model/api/parameters.js';
import type { Alert, DeadLetter, Mute, PipelineList, WatchedPipeline } from '../../../model/api/sensors.js';
import { number, recent, words } from '../format.js';
import { type Get, given, type Listed, useLoaded } from '../loading.js';
import { navigate, type PageProps, withFilters } from '../navigation.js';
import { Badge, Card, Heading } from '../parts/card.js';
import { Empty, Failure, Loading } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Mutes, OpenAlerts } from './alerts.js';
import { gapsOf } from './gaps.js';
import { History } from './history.js';
import { ANSWER_MS, MOST_ROWS, REFRESH_MS, useLive } from './live.js';
import { hasThresholds, Pipeline } from './pipeline.js';
import { Writing } from './writing.js';

const MOST_LETTERS = 5;

async function load(get: Get) {
  const [pipelines, letters, mutes, pressing, { writing }] = await Promise.all([
    get<PipelineList>('pipelines'),
    get<Listed<DeadLetter>>('dead-letters', given({ limit: MOST_LETTERS })),
    get<Listed<Mute>>('mutes', given({ limit: MOST_ROWS })),
    get<Listed<Alert>>('alerts', given({ order: 'need', limit: 1 })),
    get<{ writing: boolean }>('access'),
  ]);
  const gaps = gapsOf(pipelines, mutes.data);
  const urgent = pressing.data.find(({ severity }) => severity === 'critical')?.pipeline;
  return { pipelines: pipelines.data, urgent, letters: letters.data, mutes: mutes.data, gaps, writing };
}

/** Green only when it is known that everything is watched. */
function LiveBadge({ connected, failed, gaps }: { connected: boolean; failed: boolean; gaps?: string[] }) {
  if (failed) return <Badge tone="bad">Out of date</Badge>;
  if (gaps?.length) return <Badge tone="warn">Not all watched</Badge>;
  return connected && gaps ? <Badge tone="good">Live</Badge> : <Badge tone="idle">Connecting…</Badge>;
}

function Progress({ pipelines }: { pipelines: WatchedPipeline[] }) {
  return (
    <Card title="Pipelines" note="Lag is the messages unread at the last commit">
      <Table
        label="Pipelines"
        rows={pipelines}
        columns={[
          ['Name', ({ name }) => name],
          [
            'State',
            ({ state }) => <Badge tone={state === 'running' ? 'good' : 'warn'}>{words(state)}</Badge>,
          ],
          ['Lag', ({ lag }) => number(lag), 'number'],
          ['Read', ({ counts }) => number(counts.messages), 'number'],
        ]}
      />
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
  const { data, error } = useLoaded('', load, REFRESH_MS, ANSWER_MS);
  const alarmed = ({ name, counts }: WatchedPipeline) => +(counts.open_alerts > 0) + +(name === data?.urgent);
  const heard = (data?.pipelines ?? [])
    .filter(({ counts }) => counts.readings + counts.open_alerts > 0)
    .sort((a, b) => alarmed(b) - alarmed(a) || +hasThresholds(b) - +hasThresholds(a));
  const shared = { params, search: params.get('search')?.trim() ?? '', quiet: error !== undefined };
  return (
    <Writing allowed={data?.writing ?? false}>
      <Heading title="Sensors">
        <LiveBadge connected={connected} failed={error !== undefined} gaps={data?.gaps} />
        <p class="note news" aria-live="polite">
          {news}
        </p>
        <div class="actions">
          <input
            type="search"
            aria-label="Search sensors"
            placeholder="Search sensors"
            value={params.get('search') ?? ''}
            onInput={({ currentTarget }) =>
              navigate(withFilters({ search: currentTarget.value }), { replace: true })
            }
          />
          <a class="button" href="#history">
            History
          </a>
        </div>
      </Heading>
      {error && <Failure error={error} />}
      {!data && !error && <Loading what="the sensors" />}
      {data && data.gaps.length > 0 && (
        <ul class="warning gaps" aria-label="Not watched">
          {data.gaps.map((gap) => (
            <li key={gap}>{gap}</li>
          ))}
        </ul>
      )}
      {data && (
        <div class="sensor-grid">
          <div class="stack side">
            <OpenAlerts pipelines={data.pipelines} {...shared} />
            {data.mutes.length > 0 && <Mutes mutes={data.mutes} />}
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
              <Pipeline key={pipeline.name} pipeline={pipeline} {...shared} />
            ))}
            <History pipelines={data.pipelines} {...shared} />
          </div>
        </div>
      )}
    </Writing>
  );
}
