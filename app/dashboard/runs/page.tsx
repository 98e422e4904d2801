import type { Run, Schedule } from '../../../model/api/runs.js';
import { KIND_LABELS } from '../../../model/earthquakes/run-start.js';
import { dateTime, MISSING, number, seconds, words } from '../format.js';
import { type Get, given, type Listed, useLoaded } from '../loading.js';
import { Link, type PageProps, withParams } from '../navigation.js';
import { Card, Heading } from '../parts/card.js';
import { Empty, Failure, Loading } from '../parts/states.js';
import { Pager, Table } from '../parts/table.js';
import { FileName, Report, RunBadge, stagesOf } from './report.js';

const PAGE = 10;
const REFRESH_MS = 3000;

async function load(get: Get, cursor: string | null, number: string | null) {
  const history = await get<Listed<Run>>('runs', given({ limit: PAGE, cursor }));
  const listed = number ? history.data.find(({ run }) => `${run}` === number) : history.data[0];
  return {
    history,
    shown: listed ?? (number ? await get<Run>(`runs/${encodeURIComponent(number)}`) : undefined),
  };
}

function StageStrip({ run, longest }: { run: Run; longest: number }) {
  const stages = stagesOf(run);
  const label = stages.map(({ label, value }) => `${label} ${value}`).join(', ');
  return (
    <div class="strip" role="img" aria-label={label} title={label}>
      {stages.map(({ label, time, colour }) => (
        <i key={label} style={{ width: `${(100 * time) / longest}%`, background: colour }} />
      ))}
    </div>
  );
}

const FirstInput = ({ paths: [first, ...others] }: { paths: string[] }) => (
  <span class="first-input">
    {first ? <FileName path={first} /> : MISSING}
    {others.length > 0 && <small class="note">+{others.length}</small>}
  </span>
);

/** It loads apart from the runs, which do not wait for Temporal. */
function ScheduleState() {
  const { data } = useLoaded('schedule', (get) => get<Schedule>('schedule'), REFRESH_MS);
  if (!data) return null;
  const { state, note, next_run_at } = data;
  const text = {
    on: `The next scheduled run is on ${dateTime(next_run_at)} UTC.`,
    paused: `The daily schedule is paused, and starts no runs until it is unpaused in Temporal.${note ? `\nReason: ${note}` : ''}`,
    off: 'There is no daily schedule.',
    unknown: 'Temporal is not running or cannot be reached, so the next scheduled run is not known.',
  };
  return <p class={state === 'paused' ? 'warning' : 'note'}>{text[state]}</p>;
}

function History({ history, shown, paged }: { history: Listed<Run>; shown: Run; paged: boolean }) {
  const longest = Math.max(...history.data.map((run) => run.seconds));
  return (
    <Card title="History" note="Choose a run for its report">
      <Table
        label="Runs"
        rows={history.data}
        marked={({ run }) => run === shown.run}
        columns={[
          [
            'Run',
            ({ run }) => (
              <Link
                href={withParams({ run: `${run}`, rejects: '', changes: '' })}
                current={run === shown.run}
              >
                Run {run}
              </Link>
            ),
          ],
          ['Status', (run) => <RunBadge run={run} />],
          ['Started', (run) => dateTime(run.started_at)],
          ['Kind', (run) => KIND_LABELS[run.kind]],
          ['Trigger', (run) => words(run.trigger ?? MISSING)],
          ['Input', (run) => <FirstInput paths={run.input} />],
          ['Target', (run) => run.target],
          ['Read', (run) => number(run.read), 'number'],
          ['New', (run) => number(run.new), 'number'],
          ['Revised', (run) => number(run.revised), 'number'],
          ['Rejected', (run) => number(run.rejected), 'number'],
          ['Events', (run) => number(run.events), 'number'],
          ['Time', (run) => seconds(run.seconds), 'number'],
          ['Stages', (run) => <StageStrip run={run} longest={longest} />],
        ]}
      />
      <Pager name="cursor" next={history.next} paged={paged} />
    </Card>
  );
}

export function RunsPage({ params }: PageProps) {
  const [cursor, run] = [params.get('cursor'), params.get('run')];
  const { data, error, busy } = useLoaded(`${cursor} ${run}`, (get) => load(get, cursor, run), REFRESH_MS);
  return (
    <>
      <Heading title="Runs">
        <p class="note">Each load of the catalogue, the latest first</p>
      </Heading>
      <ScheduleState />
      {error && <Failure error={error} />}
      {!data && !error && <Loading what="the runs" />}
      {data && !data.shown && (
        <Empty title="No runs yet">
          <p>Start one, and it appears here as it goes:</p>
          <pre>quakeline run --input FOLDER</pre>
        </Empty>
      )}
      {data?.shown && (
        <div class="stack" aria-busy={busy}>
          <History history={data.history} shown={data.shown} paged={cursor !== null} />
          <Report
            run={data.shown}
            rejectsCursor={params.get('rejects')}
            changesCursor={params.get('changes')}
          />
        </div>
      )}
    </>
  );
}
