import type { Parsed } from '../../../model/api/parameters.js';
import type { Alert } from '../../../model/api/sensors.js';
import { calledBy, MISSING, recent, seconds, words } from '../format.js';
import { given, type Listed, useLoaded } from '../loading.js';
import { Link, type PageProps, useReturn, withFilters } from '../navigation.js';
import { Card } from '../parts/card.js';
import { Failure } from '../parts/states.js';
import { Download, Pager, Table } from '../parts/table.js';
import { type AlertsProps, ackOf, peakOf, Severity, startOf } from './alerts.js';
import { REFRESH_MS } from './live.js';
import { sensorPath } from './pipeline.js';
import { SpanForm, spanIn, spanOf, spanParams } from './span.js';

const ROWS = 15;
const DAY_MS = 86_400_000;
const LEAST_MARGIN_MS = 60_000;

/** The sensor's chart, from a little before the alert to a little after. */
function episodePath(alert: Parsed<Alert>): string {
  const [start, length] = [Date.parse(startOf(alert)), alert.duration_ms ?? 0];
  const margin = Math.max(LEAST_MARGIN_MS, length / 10);
  return sensorPath(alert.pipeline, alert.sensor, spanOf(start - margin, start + length + margin));
}

const Told = ({ of }: { of: Parsed<Alert> }) => (
  <>
    {of.message} <Severity of={of} />
    <p class="note">
      {words(of.pipeline)}, {of.close_reason ? 'closed' : 'cleared'} {recent(of.closed_at)}
      {of.close_reason && `: ${of.close_reason}`}
    </p>
  </>
);

export function History({ params, pipelines, search, quiet }: AlertsProps & PageProps) {
  const [span, cursor] = [spanIn(params, ''), params.get('cursor')];
  const filters = given({ order: 'closed', search, ...span });
  const query = [...filters, ...given({ limit: ROWS, cursor })];
  const { data, error } = useLoaded(`${query}`, (get) => get<Listed<Alert>>('alerts', query), REFRESH_MS);
  useReturn(data !== undefined);
  const actions = (
    <div class="actions">
      {!span && (
        <Link class="button" href={withFilters(spanParams('', spanOf(Date.now() - DAY_MS, Date.now())))}>
          From and to…
        </Link>
      )}
      <Download list="alerts" query={filters} />
    </div>
  );
  return (
    <Card
      title="History"
      note="Closed alerts, the latest to close first"
      aside={actions}
      id="history"
      class="history"
    >
      {span && <SpanForm prefix="" span={span} back="All times" />}
      {error && !quiet && <Failure error={error} />}
      {data?.data.length === 0 && <p class="note">No closed alert matches.</p>}
      {data && data.data.length > 0 && (
        <Table
          label="History"
          rows={data.data}
          columns={[
            ['Sensor', (alert) => <Link href={episodePath(alert)}>{calledBy(alert)}</Link>],
            ['Alert', (alert) => <Told of={alert} />, 'prose'],
            ['Start', (alert) => recent(startOf(alert))],
            ['Duration', ({ duration_ms }) => seconds((duration_ms ?? 0) / 1000), 'number'],
            ['Peak', (alert) => peakOf(alert, pipelines), 'number'],
            ['Acknowledged', (alert) => (alert.acked_at ? ackOf(alert) : MISSING), 'prose'],
          ]}
        />
      )}
      <Pager name="cursor" next={data?.next ?? null} paged={cursor !== null} />
    </Card>
  );
}
