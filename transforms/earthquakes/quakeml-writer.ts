// Writes exported events as QuakeML 1.2. What its elements cannot hold exactly goes into attributes of our namespace.
import { QUAKEML_NAMESPACE } from '../../model/earthquakes/export.js';

type Event = Record<string, unknown>;

/** ObsPy passes over an event of any other type. */
const EVENT_TYPES =
  `not existing,not reported,earthquake,anthropogenic event,collapse,cavity collapse,mine collapse,
  building collapse,explosion,accidental explosion,chemical explosion,controlled explosion,experimental explosion,
  industrial explosion,mining explosion,quarry blast,road cut,blasting levee,nuclear explosion,induced or triggered event,
  rock burst,reservoir loading,fluid injection,fluid extraction,crash,plane crash,train crash,boat crash,other event,
  atmospheric event,sonic boom,sonic blast,acoustic noise,thunder,avalanche,snow avalanche,debris avalanche,
  hydroacoustic event,ice quake,slide,landslide,rockslide,meteorite,volcanic eruption`.split(/,\s*/);
const STATUSES = ['preliminary', 'confirmed', 'reviewed', 'final', 'rejected'];

/** XML cannot hold these, even as references. */
const FORBIDDEN = /(?![\t\n\r\x7f-\x9f])[\p{Cc}\p{Cs}\ufffe\uffff]/gu;

const escaped = (value: unknown): string =>
  value instanceof Date
    ? value.toISOString()
    : String(value)
        .replace(FORBIDDEN, '\uFFFD')
        .replace(/[<>&"\t\n\r]/g, (char) => `&#${char.charCodeAt(0)};`);

/** One with no content is left out. */
const element = (name: string, ...content: string[]) =>
  content.some(Boolean) ? `<${name}>${content.join('')}</${name}>` : '';

export const quakeMlHead = (columns: string[]): string => `<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:ql="${QUAKEML_NAMESPACE}">
<eventParameters publicID="smi:quakeline/export" ql:columns="${columns.join(' ')}">
`;

export const QUAKEML_TAIL = '</eventParameters>\n</q:quakeml>\n';

export function quakeMlEvent(event: Event): string {
  const held = new Set<string>();
  /** A column as an element, if it has a value that `fits`. */
  function field(name: string, column: string, fits: (value: never) => boolean = () => true): string {
    if (event[column] === null || !fits(event[column] as never)) return '';
    held.add(column);
    return element(name, escaped(event[column]));
  }
  function inMetres(name: string, column: string): string {
    if (event[column] === null) return '';
    const metres = Number(((event[column] as number) * 1000).toPrecision(15));
    if (metres / 1000 === event[column]) held.add(column);
    return element(name, String(metres));
  }
  const id = (kind: string) =>
    `smi:quakeline/${event.earthquake_id}/${kind}/${String(event.event_id).replace(/[^\w.-]/g, '_')}`;

  const origin = [
    element('time', field('value', 'time')),
    element('latitude', field('value', 'latitude')),
    element('longitude', field('value', 'longitude')),
    event.depth === null
      ? ''
      : element('depth', inMetres('value', 'depth'), inMetres('uncertainty', 'depth_error')),
    element(
      'quality',
      field('usedStationCount', 'nst'),
      field('standardError', 'rms'),
      field('azimuthalGap', 'gap'),
      field('minimumDistance', 'dmin'),
    ),
    element('originUncertainty', inMetres('horizontalUncertainty', 'horizontal_error')),
    field('evaluationMode', 'status', (status) => status === 'automatic'),
    field('evaluationStatus', 'status', (status) => STATUSES.includes(status)),
  ];
  const magnitude = () => [
    element('mag', field('value', 'mag'), field('uncertainty', 'mag_error')),
    field('type', 'mag_type', (type: string) => type.length <= 32),
    element('originID', id('origin')),
    field('stationCount', 'mag_nst'),
  ];
  const place = field('text', 'place');
  // Readers make one space of any run of them.
  if (/\s\s|[^\S ]/.test(String(event.place))) held.delete('place');
  const content = [
    element('preferredOriginID', id('origin')),
    event.mag === null ? '' : element('preferredMagnitudeID', id('magnitude')),
    field('type', 'event_type', (type) => EVENT_TYPES.includes(type)),
    place && element('description', place, element('type', 'region name')),
    element('creationInfo', field('creationTime', 'updated')),
    `<origin publicID="${id('origin')}">${origin.join('')}</origin>`,
    event.mag === null ? '' : `<magnitude publicID="${id('magnitude')}">${magnitude().join('')}</magnitude>`,
  ];
  const attributes = Object.entries(event).map(([column, value]) =>
    value === null || held.has(column) ? '' : ` ql:${column}="${escaped(value)}"`,
  );
  return `<event publicID="${id('event')}"${attributes.join('')}>${content.join('')}</event>\n`;
}
