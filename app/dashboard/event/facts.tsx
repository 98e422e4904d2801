import { distance } from 'geokdbush';
import type { ComponentChildren } from 'preact';
import type { Details } from '../earthquakes/answers.js';
import { SOLUTION } from '../earthquakes/list.js';
import { countryOf, originTime } from '../earthquakes/wording.js';
import { MISSING, measure, number, words } from '../format.js';
import { Link } from '../navigation.js';
import { Badge, Card } from '../parts/card.js';
import { type Column, Table } from '../parts/table.js';

type Fact = [label: string, value: ComponentChildren, hint?: string];

const Facts = ({ of }: { of: Fact[] }) => (
  <dl class="facts">
    {of.map(([label, value, hint]) => (
      <div key={label}>
        <dt>
          {label}
          {hint && <span class="note">{hint}</span>}
        </dt>
        <dd>{value ?? MISSING}</dd>
      </div>
    ))}
  </dl>
);

const figure = new Intl.NumberFormat('en-US', { maximumFractionDigits: 3 }).format;
const withUnit = (value: number | null, unit = '') => (value === null ? null : figure(value) + unit);
const km = (value: number | null) => (value === null ? null : `${number(value, value < 10 ? 1 : 0)} km`);

/** A link to all the events that have this value. */
const filterBy = (name: string, value: string | null) =>
  value && <Link href={`/?${new URLSearchParams({ [name]: value })}`}>{value}</Link>;

export function Setting({ event }: { event: Details }) {
  const { nearest_town, tectonic_regime } = event;
  return (
    <Card title="Setting">
      <Facts
        of={[
          ['Country', filterBy('country', event.country) ?? countryOf(event)],
          ...(event.offshore_km ? [['Distance from the coast', km(event.offshore_km)] as Fact] : []),
          ['Seismic region', filterBy('seismic_region', event.seismic_region), 'Flinn-Engdahl'],
          ['Plate', filterBy('plate', event.tectonic_plate)],
          ['Nearest plate boundary', km(event.plate_boundary_km)],
          ['Tectonic regime', tectonic_regime && words(tectonic_regime)],
          ['Nearest town', nearest_town],
          ['Distance to that town', km(event.nearest_town_km)],
        ]}
      />
    </Card>
  );
}

const QUALITY = [
  ['nst', 'Stations for the location', ''],
  ['gap', 'Azimuthal gap', '°'],
  ['dmin', 'Nearest station', '°'],
  ['rms', 'Travel-time residual, RMS', ' s'],
  ['horizontal_error', 'Horizontal error', ' km'],
  ['depth_error', 'Depth error', ' km'],
  ['mag_error', 'Magnitude error', ''],
  ['mag_nst', 'Stations for the magnitude', ''],
] as const;

export function Quality({ event }: { event: Details }) {
  const imputed: string[] = event.imputed;
  const facts = QUALITY.map(([column, label, unit]): Fact => {
    const value = withUnit(event[column], unit);
    if (!imputed.includes(column)) return [label, value];
    return [
      label,
      <span key={column} class="imputed">
        <Badge tone="warn">Imputed</Badge> {value}
      </span>,
    ];
  });
  const note =
    imputed.length > 0
      ? 'An imputed value was not reported. It is a median of other events.'
      : 'No value is imputed.';
  return (
    <Card title="Quality of the solution" note={note}>
      <Facts of={facts} />
    </Card>
  );
}

export function Context({ event }: { event: Details }) {
  const all: Fact[] = [
    [
      'Earlier earthquakes',
      withUnit(event.previous_earthquakes),
      'If built in: those in this catalogue, in the same half-degree cell',
    ],
    ['Their greatest magnitude', event.max_magnitude === null ? null : measure(event.max_magnitude)],
    [
      'Population density',
      withUnit(event.population_density),
      'If built in: people in towns within 50 km, per km²',
    ],
    ['Urbanization', event.urbanization_level],
    ['Fault line nearby', event.fault_line_nearby],
    ['Building type', event.building_type],
    ['Construction quality', event.construction_quality],
  ];
  const known = all.filter(([, value]) => value !== null);
  return (
    <Card title="Context" note="Values from your own files or layers keep their meaning and unit.">
      {known.length > 0 ? <Facts of={known} /> : <p class="note">None is known at this epicentre.</p>}
    </Card>
  );
}

type Report = Details['reports'][number];

const signed = new Intl.NumberFormat('en-US', { signDisplay: 'exceptZero', maximumFractionDigits: 2 }).format;

function offsetOf(report: Report, event: Details) {
  if (report.preferred) return <Badge tone="good">Preferred</Badge>;
  const seconds = (Date.parse(report.time) - Date.parse(event.time)) / 1000;
  const km = distance(event.longitude, event.latitude, report.longitude, report.latitude);
  return `${signed(seconds)} s, ${number(km, 1)} km away`;
}

export function Reports({ event }: { event: Details }) {
  const { reports, net } = event;
  const several = reports.length > 1;
  const columns: Column<Report>[] = [
    ['Agency', ({ catalogue }) => <b>{catalogue?.toUpperCase() ?? MISSING}</b>],
    ['Id', ({ event_id }) => <code>{event_id}</code>],
    ['Time', ({ time, preferred }) => originTime(time, preferred ? event.time_precision : null, true)],
    ...SOLUTION.map(([column]) => column),
  ];
  if (several && reports.some(({ event_type }) => event_type))
    columns.push(['Type', ({ event_type }) => event_type ?? MISSING]);
  if (several) columns.push(['From the preferred', (report) => offsetOf(report, event)]);
  const agencies = several
    ? "The values above are the preferred report's, though the type and Mw may be another's."
    : 'One source reports this event.';
  return (
    <Card
      title="Reports"
      class="reports"
      note={net ? `${agencies} Its network is ${net.toUpperCase()}.` : agencies}
    >
      <Table label="Reports" rows={reports} columns={columns} />
    </Card>
  );
}
