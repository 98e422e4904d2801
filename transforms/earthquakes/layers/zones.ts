import type { ContextColumn, ContextValue } from '../../../model/earthquakes/input.js';
import type { Layer } from '../../../model/earthquakes/layer-settings.js';
import { sourcesOf } from '../../../model/earthquakes/layers.js';
import { counted } from '../../../model/earthquakes/report.js';
import { InputError } from '../../../model/errors.js';
import { quoted } from '../../text/fields.js';
import { ogr2ogr } from './commands.js';
import { extentOf, isGeographic, isInDegrees } from './degrees.js';
import { readFeatures } from './features.js';
import { flatten, type Ring } from './rings.js';
import { listed, valueReader } from './values.js';

/** A feature that has a value in some column. */
export interface Zone {
  feature: number;
  polygons: Ring[][];
  value: ContextValue;
}

/** Reads each column's zones from a GeoJSON layer. Errors and warnings do not name the file: the caller does. */
export async function readZones(
  text: AsyncIterable<string>,
  layer: Layer,
  warn: (warning: string) => void,
): Promise<Map<ContextColumn, Zone[]>> {
  const sources = sourcesOf(layer).map(([column, name]) => ({ column, name: String(name).normalize() }));
  const areas: { place: string; polygons: Ring[][]; given: unknown[] }[] = [];
  const names = new Set<string>();
  const others: string[] = [];
  let stray: Stray | undefined;
  let doubtful: string | undefined;

  const systems = await readFeatures(text, ({ place, properties, polygons, others: types }) => {
    for (const type of types) others.push(type);
    if (polygons.length === 0) return;
    const own = new Map(Object.entries(properties).map(([name, value]) => [name.normalize(), value]));
    for (const name of own.keys()) names.add(name);
    const ring = polygons.flat().find((ring) => !isInDegrees(extentOf(ring)));
    if (ring) stray ??= { place, ring };
    areas.push({
      place,
      polygons: stray ? [] : polygons.map((polygon) => flatten(polygon, () => (doubtful ??= place))),
      given: sources.map(({ name }) => own.get(name)),
    });
  });

  const types = listed([...new Set(others)]);
  if (areas.length === 0) {
    throw new InputError(
      others.length > 0
        ? `it has no polygons, only ${types}. Give points as context files under \`input\`, and buffer lines into polygons`
        : `it has no GeoJSON features with polygons. If it is a map in another form, convert it:${ogr2ogr(layer.path)}`,
    );
  }
  refuseProjected(layer.path, systems, stray);
  if (others.length > 0) warn(`passed over ${counted(others.length, 'shape')} with no area (${types})`);
  if (doubtful) {
    warn(
      `${doubtful} has an edge that spans over 180° of longitude, and it was taken the short way round. ` +
        'To say so, write longitudes past 180, such as 190 for -170. For the long way, add a point in its middle',
    );
  }

  return new Map(
    sources.map(({ column, name }, index) => {
      if (!names.has(name)) {
        const has = names.size > 0 ? `They have: ${listed([...names])}` : 'They have no properties';
        throw new InputError(`its polygons have no property ${quoted(name)} for ${column}. ${has}`);
      }
      const read = valueReader(
        column,
        layer,
        areas.map(({ given }) => given[index]),
      );
      const zones = areas
        .map(({ place, polygons, given }, feature) => ({
          feature,
          polygons,
          value: read(given[index], () => `${place}, property ${quoted(name)}`),
        }))
        .filter(({ value }) => value !== null);
      if (zones.length === 0) warn(`the property ${quoted(name)} is empty in every polygon`);
      return [column, zones];
    }),
  );
}

/** The first ring whose coordinates cannot be degrees. */
interface Stray {
  place: string;
  ring: Ring;
}

/** What an old `crs` member says, as a name or as an EPSG code. */
function nameOf(crs: unknown): string {
  const { name, code, href } = Object(Object(crs).properties);
  return String(
    name ?? href ?? (code ? `EPSG:${code}` : typeof crs === 'string' ? crs : JSON.stringify(crs)),
  );
}

const namesDegrees = (name: string) =>
  /(CRS:?(84h?|83|27)|^WGS ?84)$/i.test(name) ||
  isGeographic(Number(/EPSG\b.*?\b(\d{4,5})\b(?!\.)/i.exec(name)?.[1]));

function refuseProjected(path: string, systems: unknown[], stray: Stray | undefined): void {
  const projected = systems.map(nameOf).find((name) => !namesDegrees(name));
  if (projected)
    throw new InputError(
      `it is in ${quoted(projected)}, not in longitude and latitude. Convert it:${ogr2ogr(path)}`,
    );
  if (!stray) return;
  const { west, south, east, north } = extentOf(stray.ring);
  const start = `${stray.place} reaches from ${west}, ${south} to ${east}, ${north}`;
  if (isInDegrees({ west: south, south: west, east: north, north: east })) {
    const command = ogr2ogr(path, '-s_srs EPSG:4326', "-ct '+proj=axisswap +order=2,1'");
    throw new InputError(`${start}, but GeoJSON has the longitude first. To swap them:${command}`);
  }
  throw new InputError(
    `${start}, which are not longitudes and latitudes. Convert it, with its projection's number for CODE:` +
      ogr2ogr(path, '-s_srs EPSG:CODE'),
  );
}
