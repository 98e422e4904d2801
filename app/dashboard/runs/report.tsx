import type { Reject, Run } from '../../../model/api/runs.js';
import type { ContextKind } from '../../../model/earthquakes/input.js';
import { counted, percent, STAGES } from '../../../model/earthquakes/report.js';
import { overrideLines, summaryOf } from '../../../model/earthquakes/run-start.js';
import type { Imputed } from '../../../model/earthquakes/star.js';
import { dateTime, MISSING, number, seconds, words } from '../format.js';
import { given, type Listed, useLoaded } from '../loading.js';
import { type Bar, Bars, seriesColour } from '../parts/bars.js';
import { Badge, Card } from '../parts/card.js';
import { Failure } from '../parts/states.js';
import { Pager, Table } from '../parts/table.js';
import { Changes } from './changes.js';

const TONES = {
  completed: 'good',
  running: 'busy',
  interrupted: 'warn',
  failed: 'bad',
  cancelled: 'idle',
} as const;
const REJECTS_PAGE = 20;
const LONGEST_TEXT = 300;

export const RunBadge = ({ run }: { run: Run }) => (
  <Badge tone={TONES[run.status]}>{words(run.status)}</Badge>
);

export const stagesOf = (run: Run) =>
  STAGES.flatMap((label, i) => {
    const time = run.stages[label];
    if (time === undefined) return [];
    const colour = seriesColour(i + STAGES.length - 1);
    return { label, time, share: time / run.seconds, value: seconds(time), colour };
  });

export const FileName = ({ path }: { path: string }) => (
  <span title={path}>{path.split(/[/\\]/).findLast(Boolean)}</span>
);

const CodeList = ({ lines }: { lines: string[] }) => (
  <ul class="run-input">
    {lines.map((line) => (
      <li key={line}>
        <code>{line}</code>
      </li>
    ))}
  </ul>
);

function Shares({ of, otherwise }: { of: Bar[]; otherwise: string }) {
  return of.length > 0 ? <Bars of={of} /> : <p class="note">{otherwise}</p>;
}

function Rejects({ run, cursor }: { run: Run; cursor: string | null }) {
  const { data, error } = useLoaded(`${run.run} ${run.status} ${cursor}`, (get) =>
    get<Listed<Reject>>(`runs/${run.run}/rejects`, given({ limit: REJECTS_PAGE, cursor })),
  );
  if (error) return <Failure error={error} />;
  if (!data) return <p class="note">Loading…</p>;
  if (data.data.length === 0)
    return <p class="note">They are not stored. Run the files again to see them.</p>;
  return (
    <>
      <Table
        label="Rejected rows"
        rows={data.data}
        columns={[
          ['File', ({ file }) => <FileName path={file} />],
          ['Line', ({ line }) => number(line), 'number'],
          ['Reason', ({ reason }) => reason, 'prose'],
          [
            'Text',
            ({ text }) => (
              <code>{text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text}</code>
            ),
            'prose',
          ],
        ]}
      />
      <Pager name="rejects" next={data.next} paged={cursor !== null} />
    </>
  );
}

function TemporalLink({ run: { temporal_url, workflow } }: { run: Run }) {
  if (temporal_url) {
    return (
      <a class="button" href={temporal_url} target="_blank" rel="noreferrer">
        Open in Temporal
      </a>
    );
  }
  return (
    <p class="note">
      {workflow
        ? 'For a link to Temporal, start quakeline up or set temporal.ui_url.'
        : 'It ran without Temporal.'}
    </p>
  );
}

function Input({ run: { input, overrides, kind, trigger, started_at, target } }: { run: Run }) {
  return (
    <Card
      title="Input"
      note={`${summaryOf(kind, trigger)} on ${dateTime(started_at)}, for the ${target} target`}
    >
      <CodeList lines={[...input, ...overrideLines(overrides)]} />
    </Card>
  );
}

function Fetched({ run: { services, earthquake_notices: notices } }: { run: Run }) {
  return (
    services.length > 0 && (
      <Card title="Fetched" note={notices > 0 && `${counted(notices, 'notice')} of earthquakes near sites`}>
        <Table
          label="Services"
          rows={services}
          columns={[
            ['Service', ({ name }) => name],
            ['New or changed events', ({ events }) => number(events), 'number'],
            ['Failure', ({ error }) => error ?? MISSING, 'prose'],
          ]}
        />
      </Card>
    )
  );
}

/** What a run has forgotten and withdrawn, if anything. */
function TakenOut({ run: { forgotten, reverted, withdrawn, withdrawn_events } }: { run: Run }) {
  return (
    <>
      {forgotten && (
        <Card
          title="Forgotten"
          note={`${counted(forgotten.events, 'event')} taken out, ${number(reverted)} reverted to another version`}
        >
          <CodeList lines={forgotten.files} />
        </Card>
      )}
      {withdrawn > 0 && (
        <Card title="Withdrawn" note={`${counted(withdrawn, 'event')} that no file has any more`}>
          <Table
            label="Withdrawn events"
            rows={withdrawn_events}
            columns={[
              ['Catalogue', ({ catalogue }) => catalogue],
              ['Id', ({ event_id }) => event_id],
              ['Time', ({ time }) => dateTime(time)],
              ['Latitude', ({ latitude }) => latitude, 'number'],
              ['Longitude', ({ longitude }) => longitude, 'number'],
              ['Magnitude', ({ mag }) => mag ?? MISSING, 'number'],
            ]}
          />
        </Card>
      )}
    </>
  );
}

/** Older runs do not say where their context came from, and list only the kinds that they had. */
function matchesOf({ joins, dimensions }: Run): Bar[] {
  return (Object.keys(dimensions ?? joins ?? {}) as ContextKind[]).map((label) => {
    const share = joins?.[label]?.rate ?? 0;
    const { from, source } = dimensions?.[label] ?? {};
    if (from === 'nothing') return { label, share, value: MISSING, note: 'No source' };
    return { label, share, value: percent(share), note: from && `${words(from)}: ${source}` };
  });
}

interface ReportProps {
  run: Run;
  rejectsCursor: string | null;
}

function Results({ run, rejectsCursor }: ReportProps) {
  const byNetwork = run.imputation?.by === 'network_and_magnitude';
  const several = byNetwork || (run.imputation?.catalogues?.length ?? 0) > 1;
  const imputed = (Object.entries(run.filled ?? {}) as [Imputed, number][]).map(([column, filled]) => {
    const [share, median] = [filled / (run.events || 1), run.medians?.[column] ?? null];
    const label = median === null ? `${column}: no values` : `${column} = ${Number(median.toPrecision(4))}`;
    const error = run.imputation?.errors[column] ?? null;
    const note = error === null ? undefined : `Mean absolute error ${error}`;
    return { label: several && median !== null ? column : label, share, value: percent(share), note };
  });
  const matched = matchesOf(run);
  const ended = run.kind === 'dry_run' ? 'A dry run builds no star.' : 'The run ended before its audit.';
  const unknown = run.finished_at ? ended : 'Known once the audit has passed.';
  return (
    <>
      <div class="thirds">
        <Card title="Time per stage" note={`${seconds(run.seconds)} in all`}>
          <Bars of={stagesOf(run)} />
        </Card>
        <Card
          title="Imputed"
          note={`Events whose empty value took the median of their ${byNetwork ? 'network and magnitude band' : 'catalogue'}`}
        >
          {run.imputation?.by === 'off' ? (
            <p class="note">Imputation is off.</p>
          ) : (
            <Shares of={imputed} otherwise={unknown} />
          )}
        </Card>
        <Card title="Matched" note="Events that found context at their coordinates">
          <Shares
            of={matched}
            otherwise={run.joins ? 'No context is stored. Add context files to the input.' : unknown}
          />
        </Card>
      </div>
      <Card
        title="Rejected rows"
        note={
          run.rejected === 0 ? (
            'No row was set aside.'
          ) : (
            <>
              {counted(run.rejected, 'row')} set aside. Export them with{' '}
              <code>quakeline rejects --run {run.run} --format csv</code>
            </>
          )
        }
      >
        {run.rejected > 0 && <Rejects key={run.run} run={run} cursor={rejectsCursor} />}
      </Card>
      <Card
        title="Files"
        note={`${number(run.files.length)} read, ${number(run.skipped_files)} skipped with nothing new`}
      >
        {run.files.length > 0 && (
          <Table
            label="Files"
            rows={run.files}
            columns={[
              ['File', ({ path }) => <FileName path={path} />],
              ['Kind', ({ kind }) => kind],
              ['Read', ({ read }) => number(read), 'number'],
              ['Rejected', ({ rejected }) => number(rejected), 'number'],
              ['Columns not read', ({ unread_columns }) => unread_columns?.join(', ') ?? MISSING, 'prose'],
            ]}
          />
        )}
      </Card>
    </>
  );
}

export function Report({
  run,
  rejectsCursor,
  changesCursor,
}: ReportProps & { changesCursor: string | null }) {
  return (
    <>
      <div class="heading report">
        <h2>Run {run.run}</h2>
        <RunBadge run={run} />
        {run.status !== 'completed' && run.stage && (
          <p class="note">in {[run.stage, run.progress].filter(Boolean).join(': ')}</p>
        )}
        <TemporalLink run={run} />
      </div>
      {run.error && <p class="failure">{run.error}</p>}
      {run.warnings.map((warning) => (
        <p key={warning} class="warning">
          {warning}
        </p>
      ))}
      <Input run={run} />
      <Fetched run={run} />
      {run.status === 'completed' && run.stages.switch !== undefined && (
        <Changes key={run.run} run={run.run} cursor={changesCursor} />
      )}
      <TakenOut run={run} />
      {run.stage && <Results run={run} rejectsCursor={rejectsCursor} />}
    </>
  );
}
