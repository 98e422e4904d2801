import { QUAKEML_NAMESPACE } from '../../../../model/earthquakes/export.js';
import { numberOf } from '../../../../model/numbers.js';
import { Fields, RowFault } from '../../../text/fields.js';
import { type Format, fixedHeader } from './format.js';
import type { EventElement, Values } from './quakeml-elements.js';

const COLUMNS = [
  'catalogue',
  'event_id',
  'time',
  'latitude',
  'longitude',
  'depth',
  'mag',
  'mag_type',
  'updated',
  'nst',
  'gap',
  'dmin',
  'rms',
  'net',
  'place',
  'event_type',
  'horizontal_error',
  'depth_error',
  'mag_error',
  'mag_nst',
  'status',
  'location_source',
  'mag_source',
  'other_magnitudes',
] as const;
type Row = Record<(typeof COLUMNS)[number], string | undefined>;

/** A browser puts a sentence above XML that it shows, and people copy both. */
const XML = /^\s*(<|This XML file)/;
const ROOT = /<([\w.-]+:)?(quakeml|eventParameters)[\s>/]/;
/** The kinds of description that name a place, best first. */
const PLACES = ['region name', 'flinn-engdahl region', 'nearest cities', 'earthquake name', undefined];
const NONE: Values = new Map();

export const isQuakeMl = (head: string): boolean => XML.test(head) && ROOT.test(head);

export const quakeMl: Format = {
  sharedExtensions: ['xml', 'qml', 'quakeml'],
  async records(head, _, warn) {
    if (!isQuakeMl(head)) return undefined;
    const { EventSplitter } = await import('./quakeml-elements.js');
    if (head.includes('<!ENTITY'))
      warn('it declares XML entities, which are kept as written and not resolved');

    const exported = head.includes(QUAKEML_NAMESPACE)
      ? / ql:columns="([\w ]+)"/.exec(head)?.[1]?.split(' ')
      : undefined;
    const header = fixedHeader(COLUMNS);
    const names = [...new Set([...header.names, ...(exported ?? [])])];
    /** An event's attributes have what its elements could not hold. */
    const withAttributes = ({ own }: EventElement, values: string[] | RowFault) =>
      exported && Array.isArray(values)
        ? names.map((name, at) => own.get(`@${name}`) ?? values[at] ?? '')
        : values;

    return {
      ...header,
      names,
      depths: 'converted from metres',
      scanner() {
        const splitter = new EventSplitter();
        const fields = new Fields();
        return {
          push: (chunk, last, visit) =>
            splitter.push(chunk, last, (event) =>
              visit(fields.set(event.source, event.line, withAttributes(event, valuesOf(event, warn)))),
            ),
        };
      },
    };
  },
};

function valuesOf(event: EventElement, warn: (warning: string) => void): string[] | RowFault {
  const row = rowOf(event, warn);
  // A character reference may be an accent, and a long text may be wrapped.
  return row instanceof RowFault
    ? row
    : COLUMNS.map((column) => row[column]?.replace(/\s+/g, ' ').normalize('NFC') ?? '');
}

/** An event's id, which even one with no origin has. */
export const eventIdOf = ({ own }: EventElement): string => identify(own, undefined).id;

export function rowOf(event: EventElement, warn: (warning: string) => void): Row | RowFault {
  if (event.fault) return new RowFault(`the XML is damaged: ${event.fault}`);
  const { own } = event;

  /** The preferred one, else the first that is not rejected, and is `suitable` if any is. */
  function choose(kind: 'origin' | 'magnitude', preferred: string, suitable: (values: Values) => boolean) {
    const all = event[kind];
    const named = all.find((values) => own.has(preferred) && values.get('@publicID') === own.get(preferred));
    if (named || all.length < 2) return named ?? all[0] ?? NONE;
    warn(
      `some events have several ${kind}s and no preferred one among them; the first that is sound is read`,
    );
    const sound = all.filter((values) => values.get('evaluationStatus') !== 'rejected');
    return sound.find(suitable) ?? sound[0] ?? all[0] ?? NONE;
  }
  const origin = choose('origin', 'preferredOriginID', (values) =>
    ['time', 'latitude', 'longitude'].every((name) => values.has(`${name}/value`)),
  );
  const magnitude = choose(
    'magnitude',
    'preferredMagnitudeID',
    (values) => values.has('mag/value') && values.get('originID') === origin.get('@publicID'),
  );

  const type = own.get('type')?.replaceAll('_', ' ');
  if (origin === NONE && type !== 'not existing') return new RowFault('the event has no origin');
  const { catalogue, id, net, isLocal } = identify(own, agencyOf(own) ?? agencyOf(origin));
  const mode = origin.get('evaluationMode');
  const places = PLACES.map((kind) =>
    event.description.find((one) => one.get('type')?.toLowerCase() === kind),
  );

  return {
    catalogue,
    event_id: id,
    time: inUtc(origin.get('time/value')),
    latitude: origin.get('latitude/value'),
    longitude: origin.get('longitude/value'),
    depth: inKilometres(origin.get('depth/value')),
    mag: magnitude.get('mag/value'),
    mag_type: magnitude.get('type'),
    // A local file's times of creation are those of its writing, and say nothing of which version is newer.
    updated: isLocal ? undefined : lastChange([own, origin, magnitude]),
    nst: origin.get('quality/usedStationCount'),
    gap: origin.get('quality/azimuthalGap'),
    dmin: origin.get('quality/minimumDistance'),
    rms: origin.get('quality/standardError'),
    net,
    place: places.find(Boolean)?.get('text') ?? origin.get('region'),
    event_type: type,
    horizontal_error: inKilometres(
      origin.get('originUncertainty/horizontalUncertainty') ??
        origin.get('originUncertainty/maxHorizontalUncertainty'),
    ),
    depth_error: inKilometres(origin.get('depth/uncertainty')),
    mag_error: magnitude.get('mag/uncertainty'),
    mag_nst: magnitude.get('stationCount'),
    status: origin.get('evaluationStatus') ?? (mode === 'manual' ? 'reviewed' : mode),
    location_source: agencyOf(origin) ?? origin.get('creationInfo/author'),
    mag_source: agencyOf(magnitude) ?? magnitude.get('creationInfo/author'),
    other_magnitudes: magnitudesByType(event.magnitude, magnitude),
  };
}

/** One of each type, as JSON, and of the chosen one's origin if it can be. A type such as Mw(mB) is only a proxy. */
function magnitudesByType(all: Values[], chosen: Values): string {
  const isElsewhere = (values: Values) => Number(values.get('originID') !== chosen.get('originID'));
  const found: Record<string, number> = {};
  for (const values of all.toSorted((a, b) => isElsewhere(a) - isElsewhere(b))) {
    const [type = '', mag] = [values.get('type')?.toLowerCase(), numberOf(values.get('mag/value'))];
    if (/^m\w{1,9}$/.test(type) && Number.isFinite(mag) && values.get('evaluationStatus') !== 'rejected')
      found[type] ??= mag;
  }
  return JSON.stringify(found);
}

function agencyOf(values: Values): string | undefined {
  return values.get('creationInfo/agencyID') ?? values.get('creationInfo/agencyURI')?.split('/').at(-1);
}

/** QuakeML's times are in UTC, whether they say so or not. */
function inUtc(time: string | undefined): string | undefined {
  return time?.replace(/(:\d\d:\d\d(\.\d*)?)(?<![+-]\d\d:\d\d)$/, '$1Z');
}

/** Text that is no number is left for the row's checks to reject. */
function inKilometres(metres: string | undefined): string | undefined {
  const kilometres = /^[\d+.eE-]+$/.test(metres ?? '') ? Number(metres) / 1000 : Number.NaN;
  return Number.isFinite(kilometres) ? String(kilometres) : metres;
}

/** SeisComP keeps an event's own time of creation when it gives it a new origin or magnitude. */
function lastChange(parts: Values[]): string | undefined {
  const times = parts
    .flatMap((values) => [
      values.get('creationInfo/creationTime'),
      values.get('creationInfo/modificationTime'),
    ])
    .map((text) => inUtc(text) ?? '')
    .map((text) => (/^[12]\d{3}-\d\d-\d\dT.*(Z|:\d\d)$/.test(text) ? Date.parse(text) : 0))
    .filter((time) => time > 0);
  return times.length > 0 ? new Date(Math.max(...times)).toISOString() : undefined;
}

/**
 * Agencies by the authority in their ids. GFZ is not among them, since other agencies run its SeisComP with its
 * authority left in. Its own events are known by the shape of their ids.
 */
const AUTHORITIES: [RegExp, string][] = [
  [/(^|\.)usgs\.gov$/, 'usgs'],
  [/emsc|seismicportal/, 'emsc'],
  [/geonet/, 'geonet'],
  [/ingv/, 'ingv'],
  [/^isc$|(^|\.)isc\.ac\.uk$/, 'isc'],
  [/(^|\.)(iris\.edu|earthscope\.org)$/, 'iris'],
];

const URI = /^(?:(?:smi|quakeml|https?):\/*([^/]*)\/)?(.*)$/is;
const PARAMETER = /(?:^|[/?&;])(?:eventid|evid)=([^&]+)/i;

/**
 * An event's catalogue and id, as its agency's CSV and FDSN text give them. An id `isLocal` when the program that
 * wrote the file made it up.
 */
function identify(event: Values, agency: string | undefined) {
  const [, authority = '', path = ''] = URI.exec(event.get('@publicID') ?? '') ?? [];
  const known = AUTHORITIES.find(([pattern]) => pattern.test(authority.toLowerCase()))?.[1];
  const parameter = PARAMETER.exec(path)?.[1];
  const id = parameter ?? lastPart(path);

  // ComCat joins a network's code to the id that the network gave.
  const net = event.get('@eventsource') ?? /^(\w+)\.anss\.org$/.exec(authority)?.[1];
  if (net) {
    const code = (event.get('@eventid') ?? id).toLowerCase();
    const joined = code.startsWith(net.toLowerCase()) && !event.has('@eventid') ? code : net + code;
    return { catalogue: 'usgs', id: (known === 'usgs' && parameter) || joined, net, isLocal: false };
  }
  return {
    catalogue: known ?? agency ?? (authority || 'local'),
    id,
    net,
    isLocal: /^(local)?$/i.test(authority),
  };
}

/** The last part of a path, unless it may be only part of the id, as in `2019/7`. */
function lastPart(path: string): string {
  const parts = path.replace(/(\/event|\.quakeml|\/)$/i, '').split('/');
  const [before = 'event', last = ''] = [parts.at(-2), parts.at(-1)];
  return /^(events?|evid|geofon)$/i.test(before) || /^(?=.*\d)[\w-]{8,}$/.test(last) ? last : path;
}
