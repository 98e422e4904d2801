import type { Values } from './quakeml-elements.js';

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
export function identify(event: Values, agency: string | undefined) {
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
