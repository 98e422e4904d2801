import { Liquid } from 'liquidjs';
import { type EarthquakeFields, idOf, type Notice } from '../../model/notify/notice.js';
import { isMapping } from '../../model/overlay.js';
import { SHOWN_COLUMNS } from '../../model/sensors/table.js';
import { byKey } from '../../model/tables.js';
import { slackEscaped } from './presets.js';
import { headingOf, textOf, wordsOf } from './words.js';

type Template<Body = string> = (fields: object) => Body;

/** A template serves every rule, and naming a field that is not there is a mistake. */
const NO_EARTHQUAKE: Record<keyof EarthquakeFields, null> = {
  site: null,
  magnitude: null,
  magnitude_type: null,
  distance_km: null,
  depth_km: null,
  latitude: null,
  longitude: null,
  place: null,
  catalogue: null,
  event_id: null,
  link: null,
};

/** What a template may name. */
export function fieldsOf(notice: Notice, secret?: string): object {
  const words = wordsOf([notice]);
  const {
    reason = null,
    began_at = null,
    by = null,
    reminder = 0,
    revision = 0,
    earthquake = NO_EARTHQUAKE,
  } = notice;
  return {
    id: idOf(notice),
    ...notice,
    ...byKey(SHOWN_COLUMNS, (column) => notice[column] ?? null),
    reason,
    began_at,
    by,
    reminder,
    revision,
    earthquake,
    severity: notice.severity ?? 'warning',
    title: headingOf(words),
    text: textOf(words),
    secret,
  };
}

const asText = (value: unknown) => String(value ?? '');

/** A zero-width space ends a mention or a bare link, which no backslash does. */
const unlinked = (text: string) => text.replace(/@|:(?=\/\/)|(?<=www)\./gi, '$&\u200b');

const FILTERS: Record<string, (text: string) => string> = {
  slack: (text) => slackEscaped(unlinked(text)).replace(/[*_~`]/g, '\u200b$&\u200b'),
  markdown: (text) => unlinked(text).replace(/[\\`*_~[\]()<>#|!&]/g, '\\$&'),
};

function compile(source: string, escaped: (value: unknown) => string): Template {
  // With `templates`, no tag reads a file.
  const liquid = new Liquid({
    strictVariables: true,
    strictFilters: true,
    outputEscape: escaped,
    templates: {},
  });
  liquid.registerFilter('json', { raw: true, handler: (value) => JSON.stringify(value ?? null) });
  for (const [name, filter] of Object.entries(FILTERS))
    liquid.registerFilter(name, (value) => filter(asText(value)));
  const parsed = liquid.parse(source);
  return (fields) => liquid.renderSync(parsed, fields);
}

const ESCAPES: [type: RegExp, escaped: (text: string) => string][] = [
  // No content type. In a topic, a value must be neither a wildcard nor more than one level.
  [/^mqtt-topic$/, (text) => text.replace(/[%/+#$\p{Cc}\p{Noncharacter_Code_Point}]/gu, encodeURIComponent)],
  [/json/i, (text) => JSON.stringify(text).slice(1, -1)],
  [/urlencoded/i, (text) => new URLSearchParams({ '': text }).toString().slice(1)],
  [/xml|html/i, (text) => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`)],
];

/** A Liquid template, in which every value is escaped as the content type needs. */
export function textTemplate(source: string, type = 'text/plain'): Template {
  const escaped = ESCAPES.find(([pattern]) => pattern.test(type))?.[1] ?? asText;
  if (!/json/i.test(type)) return compile(source, (value) => escaped(asText(value)));
  // Outside quotes, nothing at all would not be JSON.
  const render = compile(source.replace(/(?<=":\s*)\{\{\s*([\w.]+)\s*\}\}/g, '{{ $1 | json }}'), (value) =>
    escaped(asText(value)),
  );
  return (fields) => {
    const body = render(fields);
    try {
      JSON.parse(body);
    } catch {
      // The parser's message quotes the body, which may hold a key.
      throw new Error('it does not give valid JSON. For another format, set Content-Type in headers');
    }
    return body;
  };
}

/** A structure whose strings are templates. One that is a field and nothing else keeps that field's type. */
export function structureTemplate(source: unknown): Template<unknown> {
  if (typeof source === 'string') {
    const field = /^\{\{\s*([\w.]+)\s*\}\}$/.exec(source)?.[1];
    const render = textTemplate(field ? `{{ ${field} | json }}` : source);
    return field ? (fields) => JSON.parse(render(fields)) : render;
  }
  if (Array.isArray(source)) {
    const items = source.map(structureTemplate);
    return (fields) => items.map((render) => render(fields));
  }
  if (!isMapping(source)) return () => source;
  const entries = Object.entries(source).map(([key, inner]) => {
    // Unquoted, YAML reads {{ sensor }} as a mapping whose key is a mapping.
    if (/^\{.*\}$/s.test(key)) throw new Error('put quotes around a value that starts with {{');
    return [key, structureTemplate(inner)] as const;
  });
  return (fields) => Object.fromEntries(entries.map(([key, render]) => [key, render(fields)]));
}
