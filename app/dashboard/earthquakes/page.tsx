import { useEffect } from 'preact/hooks';
import type { Earthquake, EarthquakeSummary } from '../../../model/api/earthquakes.js';
import { date, dateTime, MISSING, measure, number } from '../format.js';
import { type Get, type Listed, reload, useLoaded } from '../loading.js';
import { Link, type PageProps, withParams } from '../navigation.js';
import { Bars } from '../parts/bars.js';
import { Card, Figures, Heading } from '../parts/card.js';
import { Empty, Failure, Loading } from '../parts/states.js';
import { Table } from '../parts/table.js';
import type { Quake, Summary } from './answers.js';
import { MagnitudeFrequency, OverTime } from './charts.js';
import { FILTERS, Filters } from './filters.js';
import { placeOf, WorldMap } from './map.js';
import { MOST_DOTS } from './map-view.js';
import { loadCountries } from './outlines.js';

const STRONGEST = 10;
const WAITING_MS = 3000;

async function load(get: Get, filters: string[][]) {
  void loadCountries('110m');
  const summary = await get<EarthquakeSummary>('earthquakes/summary', filters);
  const { count } = summary.totals;
  const events = count > 0 && count <= MOST_DOTS ? await strongest(get, filters, MOST_DOTS) : undefined;
  return { filters, summary, events };
}

const strongest = async (get: Get, filters: string[][], limit: number) =>
  (await get<Listed<Earthquake>>('earthquakes', [...filters, ['order', 'mag'], ['limit', `${limit}`]])).data;

function Counts({ of, filter, most }: { of: Summary['regions']; filter: string; most: number }) {
  const bars = of.slice(0, most).map(({ name, count }) => ({
    label: name ?? 'Not given',
    share: count / (of[0]?.count ?? 1),
    value: number(count),
    href: name ? withParams({ [filter]: name }) : undefined,
  }));
  return <Bars of={bars} />;
}

function Strongest({ filters, known }: { filters: string[][]; known?: Quake[] }) {
  const { data, error, busy } = useLoaded(JSON.stringify([filters, !known]), async (get) =>
    known ? [] : strongest(get, filters, STRONGEST),
  );
  if (error) return <Failure error={error} />;
  if (busy && !known) return <p class="note">Loading…</p>;
  return (
    <Table
      label="Strongest events"
      rows={(known ?? data ?? []).slice(0, STRONGEST)}
      columns={[
        ['Magnitude', ({ mag }) => <b>{measure(mag)}</b>, 'number'],
        ['Type', ({ mag_type }) => mag_type ?? MISSING],
        ['Place', placeOf, 'prose'],
        ['Time', ({ time }) => dateTime(time)],
        ['Depth, km', ({ depth }) => number(depth, 1), 'number'],
        ['Event', ({ event_id }) => <code>{event_id}</code>],
      ]}
    />
  );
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

function Results({ filters, summary, events }: Awaited<ReturnType<typeof load>>) {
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
  const showAll = (filter: string) =>
    filters.some(([name]) => name === filter) && (
      <Link class="button" href={withParams({ [filter]: '' })}>
        All
      </Link>
    );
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
        <WorldMap summary={summary} events={events} filters={new URLSearchParams(filters)} />
        <Card title="By region" note="Those with the most events" class="regions" aside={showAll('region')}>
          <Counts of={summary.regions} filter="region" most={12} />
        </Card>
        <OverTime summary={summary} />
        <MagnitudeFrequency summary={summary} />
        <Card title="By magnitude type" note="The scales used most" class="types" aside={showAll('mag_type')}>
          <Counts of={summary.mag_types} filter="mag_type" most={6} />
        </Card>
        <Card title="Strongest events" class="strongest">
          <Strongest filters={filters} known={events} />
        </Card>
      </div>
    </>
  );
}

export function EarthquakesPage({ params }: PageProps) {
  const filters = [...params].filter(([name, value]) => value && FILTERS.includes(name));
  const { data, error, busy } = useLoaded(JSON.stringify(filters), (get) => load(get, filters));
  const { totals, target } = data?.summary ?? {};
  return (
    <>
      <Heading title="Earthquakes">
        {totals?.first && !error && (
          <p class="note">
            {date(totals.first)} to {date(totals.last)}, from the star on the {target} target
          </p>
        )}
      </Heading>
      <Filters params={params} summary={data?.summary} faulty={error?.parameter} />
      {error && <Failure error={error} />}
      {!error && !data && <Loading what="the catalogue" />}
      {!error && data && (
        <div class="stack" aria-busy={busy}>
          <Results {...data} />
        </div>
      )}
    </>
  );
}
