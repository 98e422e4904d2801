import { useLayoutEffect, useState } from 'preact/hooks';
import { Link, navigate, withParams } from '../navigation.js';
import type { Summary } from './answers.js';

const FIELDS = [
  { name: 'from', label: 'From', type: 'date' },
  { name: 'to', label: 'To', type: 'date' },
  { name: 'min_mag', label: 'Magnitude from', type: 'number', hint: 'any' },
  { name: 'max_mag', label: 'Magnitude to', type: 'number', hint: 'any' },
  { name: 'region', label: 'Region', type: 'text', hint: 'all' },
  { name: 'mag_type', label: 'Magnitude type', type: 'text', hint: 'all' },
  { name: 'bbox', label: 'Box', type: 'text', hint: 'west,south,east,north' },
];

/** The API has these too. They get a field once the address holds them. */
const RARE_FIELDS: typeof FIELDS = [
  { name: 'min_depth', label: 'Depth from', type: 'number', hint: 'any' },
  { name: 'max_depth', label: 'Depth to', type: 'number', hint: 'any' },
  { name: 'event_type', label: 'Event type', type: 'text', hint: 'all' },
];

export const FILTERS = [...FIELDS, ...RARE_FIELDS].map(({ name }) => name);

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
  const apply = (event: Event) => {
    event.preventDefault();
    navigate(
      withParams(Object.fromEntries(Object.entries(typed).map(([name, text]) => [name, text.trim()]))),
    );
  };
  return (
    <form class="card filters" aria-label="Filters" onSubmit={apply}>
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
            <label key={name} class={name}>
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
