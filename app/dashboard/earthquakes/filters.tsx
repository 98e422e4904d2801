import { useLayoutEffect, useState } from 'preact/hooks';
import { FILTER_NAMES, FILTER_WORDS, type FilterName } from '../../../model/api/filter-words.js';
import { Link, navigate, withFilters } from '../navigation.js';
import { Select } from '../parts/select.js';
import type { Summary } from './answers.js';
import { CHOICES, Choice } from './choices.js';

interface Field {
  name: FilterName;
  kind?: 'date' | 'number' | 'km';
  hint?: string;
  /** It gets a field only once the address holds it. */
  rare?: true;
}

const FIELDS: Field[] = [
  { name: 'from', kind: 'date' },
  { name: 'to', kind: 'date' },
  { name: 'min_mag', kind: 'number', hint: 'any' },
  { name: 'max_mag', kind: 'number', hint: 'any' },
  { name: 'min_depth', kind: 'km', hint: 'any' },
  { name: 'max_depth', kind: 'km', hint: 'any' },
  { name: 'mag_type', hint: 'all' },
  { name: 'net', hint: 'all' },
  { name: 'bbox', hint: 'west,south,east,north' },
  { name: 'latitude', kind: 'number', hint: 'of a circle' },
  { name: 'longitude', kind: 'number', hint: 'of a circle' },
  { name: 'radius_km', kind: 'km', hint: 'of a circle' },
  { name: 'region', hint: 'of the place name', rare: true },
  { name: 'catalogue', rare: true },
  { name: 'event_type', rare: true },
  { name: 'sequence_id', rare: true },
];

const KINDS = { true: 'Earthquakes', any: 'All events', false: 'Blasts and others' };

/** The page shows earthquakes alone, unless the address asks for other events. */
const kindIn = (params: URLSearchParams) =>
  params.get('is_earthquake') || (params.get('event_type') ? 'any' : 'true');

export const filtersIn = (params: URLSearchParams): string[][] =>
  FILTER_NAMES.map((name) => [
    name,
    name === 'is_earthquake' ? kindIn(params) : (params.get(name) ?? ''),
  ]).filter(([, value]) => value);

/** 6,5 is 6.5. But 1,000 km may be a thousand, so the server is left to refuse that. */
const withDecimalPoint = (text: string, kind: Field['kind']) =>
  kind === 'number' || (kind === 'km' && !/,\d{3}$/.test(text))
    ? text.replace(/^([+-]?\d+),(\d+)$/, '$1.$2')
    : text;

interface FiltersProps {
  params: URLSearchParams;
  summary?: Summary;
  /** The filter that the server refused. */
  faulty?: string;
}

export function Filters({ params, summary, faulty }: FiltersProps) {
  const [typed, setTyped] = useState<Record<string, string>>({});
  useLayoutEffect(() => setTyped({}), [params]);
  const hrefWith = (chosen = {}) => {
    const texts = FIELDS.flatMap(({ name, kind }) => {
      const text = typed[name]?.trim();
      return text === undefined ? [] : [[name, withDecimalPoint(text, kind)]];
    });
    return withFilters({ ...Object.fromEntries(texts), ...chosen });
  };
  const submit = (event: Event) => {
    event.preventDefault();
    navigate(hrefWith());
  };
  return (
    <form class="card filters" aria-label="Filters" onSubmit={submit}>
      {CHOICES.map((of) => (
        <Choice
          key={of.name}
          of={of}
          filters={filtersIn(params)}
          summary={summary}
          hrefOf={(value) => hrefWith({ [of.name]: value })}
        />
      ))}
      <div class="field is_earthquake">
        <label for="is_earthquake">{FILTER_WORDS.is_earthquake[0]}</label>
        <Select
          id="is_earthquake"
          value={kindIn(params)}
          hrefOf={(value) => hrefWith({ is_earthquake: value })}
        >
          {Object.entries(KINDS).map(([value, label]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </Select>
      </div>
      <label class="check">
        <input
          type="checkbox"
          checked={params.get('mainshocks') === 'true'}
          onChange={({ currentTarget }) =>
            navigate(hrefWith({ mainshocks: currentTarget.checked ? 'true' : '' }))
          }
        />
        {FILTER_WORDS.mainshocks[0]}
      </label>
      {FIELDS.filter(({ name, rare }) => !rare || params.has(name)).map(({ name, kind, hint }) => {
        const attributes = {
          // A date field cannot show a time, which an address may hold. A number field would swallow commas and letters.
          type: kind === 'date' && /^([\d-]{10})?$/.test(params.get(name) ?? '') ? 'date' : 'text',
          list: name === 'mag_type' ? 'mag-types' : undefined,
        };
        return (
          <label key={name} class={`field ${name}`}>
            {FILTER_WORDS[name][0]}
            <input
              {...(attributes as object)}
              name={name}
              value={typed[name] ?? params.get(name) ?? ''}
              placeholder={hint}
              autocomplete="off"
              aria-invalid={name === faulty}
              onInput={(event) => setTyped({ ...typed, [name]: event.currentTarget.value })}
            />
          </label>
        );
      })}
      <datalist id="mag-types">
        {summary?.mag_types.map(({ name }) => name && <option key={name} value={name} />)}
      </datalist>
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
