import { useRef } from 'preact/hooks';
import type { EarthquakeSummary } from '../../../model/api/earthquakes.js';
import { number } from '../format.js';
import { useLoaded } from '../loading.js';
import { Select } from '../parts/select.js';
import type { Summary } from './answers.js';

/** The filters whose values come from a list, and where a summary has that list. */
export const CHOICES = [
  { name: 'country', label: 'Country', counts: 'countries' },
  { name: 'plate', label: 'Plate', counts: 'plates' },
  { name: 'seismic_region', label: 'Seismic region', counts: 'seismic_regions' },
] as const;

interface ChoiceProps {
  of: (typeof CHOICES)[number];
  filters: string[][];
  summary?: Summary;
  hrefOf(value: string): string;
}

/** Offers the values that events have under the other filters. */
export function Choice({ of: { name, label, counts }, filters, summary, hrefOf }: ChoiceProps) {
  const chosen = filters.find(([filter]) => filter === name)?.[1] ?? '';
  const others = filters.filter(([filter]) => filter !== name);
  // The page's own summary knows only the chosen value. It comes first, since the map waits for it.
  const widen = Boolean(chosen && summary);
  const { data: wider } = useLoaded(JSON.stringify([widen, others]), async (get) =>
    widen ? get<EarthquakeSummary>('earthquakes/summary', others) : undefined,
  );
  // The list must not shrink while that loads, or the next letter typed finds nothing.
  const offered = useRef(summary);
  offered.current = (chosen ? wider : summary) ?? offered.current ?? summary;
  const options = (offered.current?.[counts] ?? [])
    .flatMap(({ name, count }) => (name ? { name, count } : []))
    .sort((a, b) => a.name.localeCompare(b.name, 'en'));
  const listed = options.find(({ name }) => name.toLowerCase() === chosen.toLowerCase())?.name;
  return (
    <div class={`field ${name}`}>
      <label for={name}>{label}</label>
      <Select id={name} value={listed ?? chosen} hrefOf={hrefOf}>
        <option value="">{summary && options.length === 0 ? 'none known' : 'all'}</option>
        {chosen && !listed && <option value={chosen}>{chosen}</option>}
        {options.map(({ name, count }) => (
          <option key={name} value={name}>
            {name} ({number(count)})
          </option>
        ))}
      </Select>
    </div>
  );
}
