import { useLayoutEffect, useState } from 'preact/hooks';
import type { EarthquakeSummary } from '../../../model/api/earthquakes.js';
import { number } from '../format.js';
import { useLoaded } from '../loading.js';
import { Link, navigate, withFilters } from '../navigation.js';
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
  onChoice(value: string): void;
}

/** Offers the values that events have under the other filters. */
function Choice({ of: { name, label, counts }, filters, summary, onChoice }: ChoiceProps) {
  const chosen = filters.find(([filter]) => filter === name)?.[1] ?? '';
  const others = filters.filter(([filter]) => filter !== name);
  // The page's own summary knows only the chosen value. It comes first, since the map waits for it.
  const widen = Boolean(chosen && summary);
  const { data: wider } = useLoaded(JSON.stringify([widen, others]), async (get) =>
    widen ? get<EarthquakeSummary>('earthquakes/summary', others) : undefined,
  );
  const options = ((wider ?? summary)?.[counts] ?? [])
    .flatMap(({ name, count }) => (name ? { name, count } : []))
    .sort((a, b) => a.name.localeCompare(b.name, 'en'));
  const listed = options.find(({ name }) => name.toLowerCase() === chosen.toLowerCase())?.name;
  return (
    <div class={`field ${name}`}>
      <label for={name}>{label}</label>
      <select id={name} value={listed ?? chosen} onChange={(event) => onChoice(event.currentTarget.value)}>
        <option value="">{summary && options.length === 0 ? 'none known' : 'all'}</option>
        {chosen && !listed && <option value={chosen}>{chosen}</option>}
        {options.map(({ name, count }) => (
          <option key={name} value={name}>
            {name} ({number(count)})
          </option>
        ))}
      </select>
    </div>
  );
}

const FIELDS = [
  { name: 'region', label: 'Region', type: 'text', hint: 'of the place name' },
  { name: 'bbox', label: 'Box', type: 'text', hint: 'west,south,east,north' },
  { name: 'from', label: 'From', type: 'date' },
  { name: 'to', label: 'To', type: 'date' },
  { name: 'min_mag', label: 'Magnitude from', type: 'number', hint: 'any' },
  { name: 'max_mag', label: 'Magnitude to', type: 'number', hint: 'any' },
  { name: 'min_depth', label: 'Depth from', type: 'number', hint: 'any' },
  { name: 'max_depth', label: 'Depth to', type: 'number', hint: 'any' },
  { name: 'mag_type', label: 'Magnitude type', type: 'text', hint: 'all' },
];

/** The API has this too. It gets a field once the address holds it. */
const RARE_FIELDS: typeof FIELDS = [{ name: 'event_type', label: 'Event type', type: 'text', hint: 'all' }];

const FILTERS: string[] = [...FIELDS, ...RARE_FIELDS, ...CHOICES].map(({ name }) => name);

export const filtersIn = (params: URLSearchParams): string[][] =>
  [...params].filter(([name, value]) => value && FILTERS.includes(name));

interface FiltersProps {
  params: URLSearchParams;
  summary?: Summary;
  /** The filter that the server refused. */
  faulty?: string;
}

export function Filters({ params, summary, faulty }: FiltersProps) {
  const [typed, setTyped] = useState<Record<string, string>>({});
  useLayoutEffect(() => setTyped({}), [params]);
  const choices: Record<string, Summary['regions'] | undefined> = {
    region: summary?.regions,
    mag_type: summary?.mag_types,
  };
  const apply = (chosen = {}) => {
    const trimmed = Object.fromEntries(Object.entries(typed).map(([name, text]) => [name, text.trim()]));
    navigate(withFilters({ ...trimmed, ...chosen }));
  };
  const submit = (event: Event) => {
    event.preventDefault();
    apply();
  };
  return (
    <form class="card filters" aria-label="Filters" onSubmit={submit}>
      {CHOICES.map((of) => (
        <Choice
          key={of.name}
          of={of}
          filters={filtersIn(params)}
          summary={summary}
          onChoice={(value) => apply({ [of.name]: value })}
        />
      ))}
      {[...FIELDS, ...RARE_FIELDS.filter(({ name }) => params.has(name))].map(
        ({ name, label, type, hint }) => {
          const value = typed[name] ?? params.get(name) ?? '';
          const attributes = {
            // A date field cannot show a time, which an address may hold.
            type: type === 'date' && !/^([\d-]{10})?$/.test(params.get(name) ?? '') ? 'text' : type,
            step: type === 'number' ? 'any' : undefined,
            list: choices[name] && `${name}-choices`,
          };
          return (
            <label key={name} class={`field ${name}`}>
              {label}
              <input
                {...(attributes as object)}
                name={name}
                value={value}
                placeholder={hint}
                autocomplete="off"
                aria-invalid={name === faulty}
                onInput={(event) => setTyped({ ...typed, [name]: event.currentTarget.value })}
              />
            </label>
          );
        },
      )}
      {Object.entries(choices).map(([filter, counts]) => (
        <datalist key={filter} id={`${filter}-choices`}>
          {counts?.map(({ name }) => name && <option key={name} value={name} />)}
        </datalist>
      ))}
      <div class="actions">
        <button type="submit" class="primary">
          Apply
        </button>
        <Link class="button" href="/">
          Clear
        </Link>
      </div>
    </form>
  );
}
