import { once } from 'node:events';
import { createServer } from 'node:http';
import { atEnd } from './homes.js';

const LIMIT = 20_000;
const YEAR = 366 * 86_400_000;
const PARAMETERS = ['format', 'starttime', 'endtime', 'updatedafter', 'includedeleted'];
const HEADER = 'time,latitude,longitude,depth,mag,magType,net,id,updated,place,type,horizontalError,status';

const iso = (time) => new Date(time).toISOString();
const wholeSecond = (text) => Math.floor(Date.parse(text) / 1000) * 1000;

function csvLine({ id, time, updated, mag = 2.5, latitude = 38.8, status = 'reviewed' }) {
  if (status === 'deleted') return `${iso(time)},,,,,,us,${id},${iso(updated)},"",,,deleted`;
  return `${iso(time)},${latitude},-122.8,3.1,${mag},ml,us,${id},${iso(updated)},"Cobb, CA",earthquake,0.4,${status}`;
}

function feature({ id, time, updated, ids = [id], status = 'reviewed' }) {
  return {
    type: 'Feature',
    id,
    properties: { time, updated, status, ids: `,${ids.join()},` },
    geometry: null,
  };
}

/**
 * A stand-in for the USGS event service that holds clients to its contract. Change `events` at will.
 * A span over `longest` times out. `intercept` may answer a request itself, by returning `{ status, body, headers }`.
 */
export async function usgsServer(events = []) {
  const service = { events, longest: YEAR, requests: [], intercept: (_request) => undefined, url: '' };

  function answer(request) {
    const { method, format, starttime, endtime, updatedafter, includedeleted } = request;
    const unknown = Object.keys(request).find((name) => name !== 'method' && !PARAMETERS.includes(name));
    if (!['count', 'query'].includes(method)) return { status: 404, body: 'Not Found' };
    if (unknown) return { status: 400, body: `Parameter ${unknown} is unknown, or unsafe for paging` };

    const start = starttime ? wholeSecond(starttime) : Date.now() - 30 * 86_400_000;
    const end = endtime ? wholeSecond(endtime) : Date.now();
    const since = updatedafter ? wholeSecond(updatedafter) : -Infinity;
    if ([start, end, since].some(Number.isNaN)) return { status: 400, body: 'Bad time' };
    if (end - start > service.longest) return { status: 504, body: 'Gateway Timeout' };
    const found = service.events.filter(
      ({ time, updated, status }) =>
        time >= start &&
        time <= end &&
        updated >= since &&
        (status !== 'deleted' || includedeleted === 'true'),
    );
    const count = found.length;
    if (method === 'count')
      return { body: format === 'geojson' ? JSON.stringify({ count, maxAllowed: LIMIT }) : `${count}` };
    if (count > LIMIT)
      return { status: 400, body: `${count} matching events exceeds search limit of ${LIMIT}.` };
    if (format === 'csv') return { body: `${[HEADER, ...found.map(csvLine)].join('\n')}\n` };
    if (count === 0) return { status: 204 };
    return { body: JSON.stringify({ type: 'FeatureCollection', features: found.map(feature) }) };
  }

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
  await once(server, 'listening');
  atEnd(() => server.close().closeAllConnections());
  service.url = `http://127.0.0.1:${server.address().port}/fdsnws/event/1/`;
  return Object.assign(service, { answer });
}
