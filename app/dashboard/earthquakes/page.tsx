import { useEffect } from 'preact/hooks';
import type { Earthquake, EarthquakeSummary } from '../../../model/api/earthquakes.js';
import type { Site } from '../../../model/api/sites.js';
import { counted } from '../../../model/earthquakes/report.js';
import { date, measure, number } from '../format.js';
import { type Get, given, type Listed, reload, useLoaded } from '../loading.js';
import { Link, type PageProps, withFilters } from '../navigation.js';
import { Figures, Heading } from '../parts/card.js';
import { Empty, Failure, Loading } from '../parts/states.js';
import type { Stats } from './answers.js';
import { loadOutlines } from './base-map.js';
import { MagnitudeFrequency, OverTime } from './charts.js';
import { ByMagnitudeType, ByPlace } from './counts.js';
import { Filters, filtersIn } from './filters.js';
import { EventList } from './list.js';
import { WorldMap } from './map.js';
import { MOST_DOTS } from './map-view.js';
import { isPlaced } from './sites.js';

const WAITING_MS = 3000;

async function load(get: Get, filters: string[][], { interval, scale }: Record<string, string | null>) {
  void loadOutlines('110m');
  const [summary, stats, sites] = await Promise.all([
    get<EarthquakeSummary>('earthquakes/summary', [...filters, ...given({ interval })]),
    get<Stats>('earthquakes/stats', [...filters, ...given({ scale })]),
    get<{ data: Site[] }>('sites'),
  ]);
  const { count } = summary.totals;
  const all = [...filters, ['limit', `${MOST_DOTS}`]];
  const listed =
    count > 0 && count <= MOST_DOTS ? await get<Listed<Earthquake>>('earthquakes', all) : undefined;
  return { filters, summary, stats, events: listed?.data, sites: sites.data.filter(isPlaced) };
}

function Unpublished({ target }: { target: string }) {
  useEffect(() => {
    const timer = setInterval(() => document.hidden || reload(), WAITING_MS);
    return () => clearInterval(timer);
  }, []);
  return (
    <Empty title={`Nothing is published on the ${target} target yet`}>
      <p>
        Load your files. This page fills in when <Link href="/runs">the run</Link> ends.
      </p>
      <pre>quakeline run --input FOLDER</pre>
      <p>
        Or look around with the sample: <code>quakeline up --demo</code>
      </p>
    </Empty>
  );
}

const LeftOut = ({ stats: { not_earthquakes: count } }: { stats: Stats }) =>
  count > 0 && (
    <p class="note">
      Only earthquakes are shown. That leaves out {counted(count, 'event')}, such as blasts.{' '}
      <Link href={withFilters({ is_earthquake: 'any' })}>Show all events</Link>
    </p>
  );

function Results({
  filters,
  summary,
  stats,
  events,
  sites,
  params,
}: Awaited<ReturnType<typeof load>> & PageProps) {
  const { count, mean_mag, mean_depth, max_mag } = summary.totals;
  if (!summary.published) return <Unpublished target={summary.target} />;
  if (count === 0) {
    return (
      <Empty title="No events match">
        <p>
          Widen the filters, <Link href="/">clear them</Link>, or see what <Link href="/runs">the runs</Link>{' '}
          loaded.
        </p>
      </Empty>
    );
  }
  return (
    <>
      <Figures
        of={[
          ['Events', number(count)],
          ['Mean magnitude', number(mean_mag, 2)],
          ['Mean depth', number(mean_depth, 1), 'km'],
          ['Greatest magnitude', measure(max_mag)],
        ]}
      />
      <div class="quake-grid">
        <WorldMap
          summary={summary}
          events={events}
          sites={sites}
          filters={new URLSearchParams(filters)}
          params={params}
        />
        <ByPlace summary={summary} params={params} />
        <OverTime summary={summary} />
        <MagnitudeFrequency stats={stats} />
        <ByMagnitudeType summary={summary} params={params} />
      </div>
      <EventList filters={filtersIn(params)} params={params} count={count} />
    </>
  );
}

export function EarthquakesPage({ params }: PageProps) {
  const filters = filtersIn(params);
  const charts = { interval: params.get('interval'), scale: params.get('scale') };
  const { data, error, busy } = useLoaded(JSON.stringify([filters, charts]), (get) =>
    load(get, filters, charts),
  );
  const { totals, target } = data?.summary ?? {};
  return (
    <>
      <Heading title="Earthquakes">
        {totals?.first && !error && (
          <>
            <p class="note">
              {date(totals.first)} to {date(totals.last)}, from the star on the {target} target
            </p>
            <a class="to-list" href="#list">
              Go to the list
            </a>
          </>
        )}
      </Heading>
      <Filters params={params} summary={data?.summary} faulty={error?.parameter} />
      {error && <Failure error={error} />}
      {!error && !data && <Loading what="the catalogue" />}
      {!error && data && (
        <div class="stack" aria-busy={busy}>
          <LeftOut stats={data.stats} />
          <Results {...data} params={params} />
        </div>
      )}
    </>
  );
}
