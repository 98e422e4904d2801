// The watched sites on the map.
import { dot, geo, type Markish, text } from '@observablehq/plot';
import type { Site } from '../../../model/api/sites.js';
import { number } from '../format.js';
import { Link, withFilters } from '../navigation.js';
import { circleAround } from './map-view.js';

/** A site with a point. */
export type Placed = Site & Record<'latitude' | 'longitude' | 'within_km', number>;

export const isPlaced = (site: Site): site is Placed => site.within_km !== null;

export function siteMarks(sites: Placed[]): Markish {
  if (sites.length === 0) return null;
  const position = { x: 'longitude', y: 'latitude', fill: 'var(--text)', stroke: 'var(--sea)' };
  const reaches = sites.map(({ longitude, latitude, within_km }) =>
    circleAround(longitude, latitude, within_km),
  );
  return [
    geo(reaches, { stroke: 'var(--text)', strokeOpacity: 0.7, className: 'reaches' }),
    dot(sites, { ...position, symbol: 'triangle', r: 4, strokeWidth: 1, className: 'sites' }),
    text(sites, { ...position, text: 'name', dy: -13, fontWeight: 600, className: 'site-names' }),
  ];
}

/** Each name leads to the events within that site's reach. */
export const SiteLegend = ({ sites }: { sites: Placed[] }) =>
  sites.length > 0 && (
    <ul class="legend watched">
      <li>▲ Watched sites</li>
      {sites.map(({ name, latitude, longitude, within_km, min_mag }) => (
        <li key={name}>
          <Link
            href={withFilters({
              latitude: `${latitude}`,
              longitude: `${longitude}`,
              radius_km: `${within_km}`,
              bbox: '',
            })}
          >
            {name}
          </Link>
          {number(within_km)} km{min_mag !== null && `, from M ${min_mag}`}
        </li>
      ))}
    </ul>
  );
