import type { Earthquake } from '../../../model/api/earthquakes.js';
import { ORDERS, type Order } from '../../../model/api/orders.js';
import { counted } from '../../../model/earthquakes/report.js';
import { MISSING, measure, number } from '../format.js';
import { given, type Listed, useLoaded } from '../loading.js';
import { Link, useReturn, withParams } from '../navigation.js';
import { Badge, Card } from '../parts/card.js';
import { Failure } from '../parts/states.js';
import { type Column, Download, Pager, type Sorter, Table } from '../parts/table.js';
import type { Quake } from './answers.js';
import { countryOf, east, north, originTime, otherTypeOf, pathOf, placeOf } from './wording.js';

const PAGE = 25;

type Solution = Pick<Quake, 'mag' | 'mag_type' | 'depth' | 'latitude' | 'longitude'>;

const Magnitude = ({ mag, mag_type }: Solution) => (
  <>
    <b>{measure(mag)}</b> <small class="scale">{mag === null ? '' : mag_type}</small>
  </>
);

const Place = (event: Quake) => (
  <>
    {otherTypeOf(event) && <Badge tone="warn">{otherTypeOf(event)}</Badge>} {placeOf(event)}
  </>
);

/** The columns that an event shares with an agency's report of it. */
export const SOLUTION: [Column<Solution>, Order][] = [
  [['Magnitude', Magnitude, 'number'], 'mag'],
  [['Depth, km', ({ depth }) => number(depth, 1), 'number'], 'depth'],
  [['Latitude', ({ latitude }) => north(latitude), 'number'], 'latitude'],
  [['Longitude', ({ longitude }) => east(longitude), 'number'], 'longitude'],
];

const COLUMNS: [Column<Quake>, Order?][] = [
  [
    ['Time', (event) => <Link href={pathOf(event)}>{originTime(event.time, event.time_precision)}</Link>],
    'time',
  ],
  ...SOLUTION,
  [['Place', Place, 'prose']],
  [['Country', countryOf], 'country'],
  [
    ['Seismic region', ({ seismic_region }) => <small>{seismic_region ?? MISSING}</small>, 'prose'],
    'seismic_region',
  ],
  [['Plate', ({ tectonic_plate }) => tectonic_plate ?? MISSING], 'plate'],
];

interface ListProps {
  filters: string[][];
  params: URLSearchParams;
  count: number;
}

export function EventList({ filters, params, count }: ListProps) {
  const order = params.get('order') || 'mag';
  const direction = params.get('direction') || (ORDERS[order as Order] ?? 'desc');
  const cursor = params.get('cursor');
  const sorted = [...filters, ['order', order], ['direction', direction]];
  const query = [...sorted, ...given({ limit: PAGE, cursor })];
  const { data, error, busy } = useLoaded(JSON.stringify(query), async (get) => ({
    ...(await get<Listed<Earthquake>>('earthquakes', query)),
    sorted: JSON.stringify(sorted),
  }));
  // A cursor means nothing in another order.
  const next = data?.sorted === JSON.stringify(sorted) ? data.next : null;
  useReturn(!busy);

  const sorterOf = (by: Order): Sorter => {
    const reversed = direction === 'asc' ? 'desc' : 'asc';
    return {
      href: withParams({ order: by, direction: by === order ? reversed : ORDERS[by], cursor: '' }),
      sorted: by !== order ? undefined : direction === 'asc' ? 'ascending' : 'descending',
    };
  };
  return (
    <Card
      title="Events"
      note={`A heading sorts, and a time opens its event. The CSV holds ${count > 1 ? 'all ' : ''}${counted(count, 'event')}.`}
      aside={<Download list="earthquakes" query={sorted} />}
      class="list"
      id="list"
    >
      {error && <Failure error={error} />}
      {!error && !data && <p class="note">Loading…</p>}
      {!error && data && (
        <div class="stack" aria-busy={busy}>
          <Table
            label="Events"
            rows={data.data}
            columns={COLUMNS.map(([column]) => column)}
            sorters={COLUMNS.map(([, by]) => by && sorterOf(by))}
          />
          <Pager name="cursor" next={next} paged={cursor !== null} />
        </div>
      )}
    </Card>
  );
}
