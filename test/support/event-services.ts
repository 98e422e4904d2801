// Stand-ins for event services, which hold clients to their contracts. Change `events` at will.
// `intercept` may answer a request itself, by returning `{ status, body, headers }`.
import { once } from 'node:events';
import { createServer } from 'node:http';

const DAY = 86_400_000;
const iso = (time) => new Date(time).toISOString();
const wholeSecond = (text) => Math.floor(Date.parse(text.replace(/Z?$/, 'Z')) / 1000) * 1000;
const refusal = (body, status = 400) => ({ status, body });

const RANGES = { latitude: 90, longitude: 180, magnitude: 10, depth: 7000 };
const REQUIRED = [
  'starttime',
  'endtime',
  'orderby',
  ...Object.keys(RANGES).flatMap((name) => [`min${name}`, `max${name}`]),
];

const whole = (event) => ({
  latitude: 38.8,
  longitude: -122.8,
  depth: 3.1,
  mag: 2.5,
  status: 'reviewed',
  ...event,
});

/** The events that a request selects, or the answer that refuses it. A deletion has no place or size. */
function select(events, request, parameters) {
  const unknown = Object.keys(request).find((name) => name !== 'method' && !parameters.includes(name));
  if (unknown) return refusal(`Parameter ${unknown} is unknown, or unsafe for paging`);
  const { starttime, endtime, updatedafter } = request;
  const start = starttime ? wholeSecond(starttime) : Date.now() - 30 * DAY;
  const end = endtime ? wholeSecond(endtime) : Date.now();
  const since = updatedafter ? wholeSecond(updatedafter) : -Infinity;
  if ([start, end, since].some(Number.isNaN) || start >= end) return refusal('Bad time');
  let found = events
    .map(whole)
    .filter(({ time, updated = time }) => time >= start && time <= end && updated >= since);
  for (const [name, most] of Object.entries(RANGES)) {
    if (!(`min${name}` in request || `max${name}` in request)) continue;
    const [low, high] = [Number(request[`min${name}`] ?? -most), Number(request[`max${name}`] ?? most)];
    if (!(-most <= low && low < high && high <= most)) return refusal(`Bad ${name}`);
    const valueIn = (event) =>
      event.status === 'deleted' ? Number.NaN : event[name.replace('magnitude', 'mag')];
    found = found.filter((event) => valueIn(event) >= low && valueIn(event) <= high);
  }
  return { found, length: end - start };
}

async function serve(service, answer) {
  Object.assign(service, { requests: [], intercept: (_request) => undefined, answer });
  const server = createServer(async (incoming, response) => {
    const url = new URL(incoming.url, service.url);
    const request = {
      method: url.pathname.replace('/fdsnws/event/1/', ''),
      ...Object.fromEntries(url.searchParams),
    };
    service.requests.push(request);
    const { status = 200, body = '', headers = {} } = (await service.intercept(request)) ?? answer(request);
    response.writeHead(status, headers).end(body);
  }).listen(0, '127.0.0.1');
  await once(server.unref(), 'listening');
  const close = () => server.close().closeAllConnections();
  return Object.assign(service, { url: `http://127.0.0.1:${server.address().port}/fdsnws/event/1/`, close });
}

const USGS_LIMIT = 20_000;
const HEADER = 'time,latitude,longitude,depth,mag,magType,net,id,updated,place,type,horizontalError,status';

function csvLine({ id, time, updated, mag, latitude, longitude, depth, status, type = 'earthquake' }) {
  if (status === 'deleted') return `${iso(time)},,,,,,us,${id},${iso(updated)},"",,,deleted`;
  return `${iso(time)},${latitude},${longitude},${depth},${mag},ml,us,${id},${iso(updated)},"Cobb, CA",${type},0.4,${status}`;
}

export const usgsCsv = (events) => `${[HEADER, ...events.map(whole).map(csvLine)].join('\n')}\n`;

const feature = ({ id, time, updated, ids = [id], status }) => ({
  type: 'Feature',
  id,
  properties: { time, updated, status, ids: `,${ids.join()},` },
  geometry: null,
});

/** USGS's service. A span over `longest` times out. */
export function usgsServer(events = []) {
  const service = { events, longest: 366 * DAY };
  return serve(service, (request) => {
    const { method, format, includedeleted } = request;
    if (!['count', 'query'].includes(method)) return refusal('Not Found', 404);
    const listed = service.events.filter(({ status }) => status !== 'deleted' || includedeleted === 'true');
    const { found, length, ...refused } = select(listed, request, [
      ...REQUIRED,
      'format',
      'updatedafter',
      'includedeleted',
    ]);
    if (!found) return refused;
    if (length > service.longest) return refusal('Gateway Timeout', 504);
    const count = found.length;
    if (method === 'count')
      return { body: format === 'geojson' ? JSON.stringify({ count, maxAllowed: USGS_LIMIT }) : `${count}` };
    if (count > USGS_LIMIT) return refusal(`${count} matching events exceeds search limit of ${USGS_LIMIT}.`);
    if (format === 'csv') return { body: usgsCsv(found) };
    if (count === 0) return { status: 204 };
    return { body: JSON.stringify({ type: 'FeatureCollection', features: found.map(feature) }) };
  });
}

const element = (name, value) => (value === undefined ? '' : `<${name}><value>${value}</value></${name}>`);

/** `created` is what the XML says of its age, which need not be when it was `updated`. */
function eventXml({
  id,
  time,
  latitude,
  longitude,
  depth,
  mag,
  created,
  type = 'earthquake',
  place = 'Zürich',
}) {
  const info = created ? `<creationInfo><creationTime>${iso(created)}</creationTime></creationInfo>` : '';
  const point = element('latitude', latitude) + element('longitude', longitude);
  return `<event publicID="smi:org.example/event/${id}"><type>${type}</type>
  <description><text>${place}</text><type>region name</type></description>
  <origin publicID="smi:org.example/origin/${id}">${element('time', iso(time))}${point}${element('depth', 1000 * depth)}${info}</origin>
  <magnitude publicID="smi:org.example/magnitude/${id}">${element('mag', mag)}<type>ML</type></magnitude></event>\n`;
}

export const quakeMl = (events) => `<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
<eventParameters publicID="smi:org.example/answer/${Math.random()}">${events.map(whole).map(eventXml).join('')}</eventParameters></q:quakeml>`;

function wadl(parameters) {
  const resource = (path, names) =>
    `<resource path="${path}"><method name="GET"><request>${names.map((name) => `<param name="${name}" style="query"/>`).join('')}</request></method></resource>`;
  // As at IRIS, another resource has parameters of its own.
  return `<application xmlns="http://wadl.dev.java.net/2009/02"><resources>${resource('counts', ['updatedafter'])}${resource('query', parameters)}</resources></application>`;
}

/**
 * A service with only what the FDSN standard requires, and the parameters in `optional`. It refuses more than `limit`
 * events with 413, and gives no more than `cap` without a word. A deleted event is simply not there.
 */
export function standardServer(events = [], options = {}) {
  const service = { events, optional: [], limit: 1000, cap: Infinity, ...options };
  return serve(service, (request) => {
    const parameters = [...REQUIRED, ...service.optional];
    if (request.method === 'version') return { body: '1.2.0' };
    if (request.method === 'application.wadl') return { body: wadl(parameters) };
    if (request.method !== 'query') return refusal('Not Found', 404);
    const times = [request.starttime, request.endtime, request.updatedafter].filter(Boolean);
    if (times.some((time) => !/^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d{1,6})?)?$/.test(time)))
      return refusal('Bad time');
    const { found, ...refused } = select(service.events, request, parameters);
    if (!found) return refused;
    if (found.length > service.limit) return refusal('Request Entity Too Large', 413);
    if (found.length === 0) return { status: 204 };
    if (request.orderby === 'time') found.sort((a, b) => b.time - a.time);
    return { body: quakeMl(found.slice(0, service.cap)) };
  });
}
