import { number } from '../format.js';
import { Link, type PageProps, withFilters } from '../navigation.js';
import { Bars } from '../parts/bars.js';
import { Card } from '../parts/card.js';
import { Tabs } from '../parts/tabs.js';
import type { Summary } from './answers.js';
import { CHOICES } from './choices.js';

interface CountsProps extends PageProps {
  summary: Summary;
}

const REGION = { name: 'region', label: 'Region', counts: 'regions' } as const;
export const PLACES = [...CHOICES, REGION];

function Counts({
  of,
  filter,
  unnamed = 'Not given',
}: {
  of: Summary['regions'];
  filter: string;
  unnamed?: string;
}) {
  const bars = of.map(({ name, count }) => ({
    label: name ?? unnamed,
    share: count / (of[0]?.count ?? 1),
    value: number(count),
    href: name ? withFilters({ [filter]: name }) : undefined,
  }));
  return <Bars of={bars} />;
}

const showAll = (params: URLSearchParams, filter: string) =>
  params.get(filter) && (
    <Link class="button" href={withFilters({ [filter]: '' })}>
      All
    </Link>
  );

export function ByPlace({ summary, params }: CountsProps) {
  const builtIn = summary.seismic_regions.some(({ name }) => name);
  const by = params.get('by') ?? (builtIn && !params.get('region') ? 'seismic_region' : 'region');
  const { name, label, counts } = PLACES.find(({ name }) => name === by) ?? REGION;
  return (
    <Card
      title={`By ${label.toLowerCase()}`}
      note="Those with the most events"
      class="regions"
      aside={showAll(params, name)}
    >
      <Tabs label="Count by" name="by" chosen={name} of={PLACES.map(({ name, label }) => [name, label])} />
      <Counts
        of={summary[counts].slice(0, 11)}
        filter={name}
        unnamed={builtIn && name === 'country' ? 'Open sea' : undefined}
      />
    </Card>
  );
}

export const ByMagnitudeType = ({ summary, params }: CountsProps) => (
  <Card
    title="By magnitude type"
    note="The scales used most"
    class="types"
    aside={showAll(params, 'mag_type')}
  >
    <Counts of={summary.mag_types.slice(0, 6)} filter="mag_type" />
  </Card>
);
