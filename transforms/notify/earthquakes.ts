import type { Watch, Watched } from '../../model/earthquakes/watch.js';
import { EARTHQUAKE, type Notice } from '../../model/notify/notice.js';
import { rounded } from '../../model/numbers.js';
import { iso } from '../../model/time.js';
import { type Change, kmFrom, type News } from '../earthquakes/watch.js';

/** The agencies whose pages go by an event's id: what such an id looks like, and what stands before it. */
const PAGES = new Map<string, [id: RegExp, page: string]>([
  ['usgs', [/^[a-z]{2}\w+$/, 'https://earthquake.usgs.gov/earthquakes/eventpage/']],
  ['emsc', [/^\d{8}_\d{7}$/, 'https://www.seismicportal.eu/eventdetails.html?unid=']],
  ['geonet', [/^\d{4}p\d{6}$/, 'https://www.geonet.org.nz/earthquake/']],
  ['ingv', [/^\d+$/, 'https://terremoti.ingv.it/event/']],
  ['gfz', [/^gfz\d{4}[a-z]+$/, 'https://geofon.gfz.de/eqinfo/event.php?id=']],
]);

/** The agency's page, or else a map. Nothing in it needs escaping, so a chat may show it as a link. */
function linkTo({ catalogue, event_id, latitude, longitude }: Watched['told']): string {
  const [shape, page] = PAGES.get(catalogue) ?? [];
  if (shape?.test(event_id)) return page + event_id;
  return `https://www.openstreetmap.org/?mlat=${rounded(latitude, 4)}&mlon=${rounded(longitude, 4)}&zoom=8`;
}

const size = (mag: number | null | undefined) => (typeof mag === 'number' ? `M${mag.toFixed(1)}` : 'unknown');

const REASONS: Partial<Record<News, string>> = {
  withdrawn: 'it is no longer in the catalogue',
  retyped: 'it is no longer classed as an earthquake',
  reinstated: 'it is in the catalogue again',
};

export function earthquakeNotice(watch: Watch, { watched, news = 'first', was }: Change): Notice {
  const { episode, site, state, revision, told } = watched;
  const { mag, depth, place, latitude, longitude } = told;
  const km = kmFrom(watch, told);
  const what = mag === null ? 'Earthquake of unknown magnitude' : `${size(mag)} earthquake`;
  const where =
    km === null ? `: ${place ?? `${latitude}, ${longitude}`}` : ` ${Math.round(km)} km from ${site}`;
  return {
    episode,
    state: state === 'withdrawn' ? 'closed' : 'open',
    revision,
    pipeline: null,
    sensor: null,
    metric: null,
    rule: EARTHQUAKE,
    message: what + where,
    time: iso(told.time),
    value: mag,
    reason: news === 'revised' ? `its magnitude was ${size(was)}` : REASONS[news],
    severity: watch.severity,
    earthquake: {
      site,
      magnitude: mag,
      magnitude_type: told.mag_type,
      distance_km: km === null ? null : rounded(km, 1),
      depth_km: depth,
      latitude,
      longitude,
      place,
      catalogue: told.catalogue,
      event_id: told.event_id,
      link: linkTo(told),
    },
  };
}
