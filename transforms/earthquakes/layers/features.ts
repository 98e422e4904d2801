import { counted } from '../../../model/earthquakes/report.js';
import { InputError, messageOf } from '../../../model/errors.js';
import { numberOf } from '../../../model/numbers.js';
import { isMapping } from '../../../model/overlay.js';
import { FeatureSplitter } from '../reading/formats/feature-splitter.js';
import { parseJson } from '../reading/formats/json-features.js';
import type { Position } from './degrees.js';
import type { Ring } from './rings.js';

/** Every polygon is held in memory. Lengths are in characters. */
const MAX_POLYGONS = 100_000;
const MAX_POINTS = 3_000_000;
const MAX_LENGTH = 250_000_000;
const MAX_FEATURE_LENGTH = 40_000_000;
/** The splitter copies an open feature with each chunk, so a long one needs long chunks. */
const CHUNK_LENGTH = 2_000_000;

export interface Feature {
  /** Its number and line, for messages. */
  place: string;
  properties: Record<string, unknown>;
  /** The rings of each polygon, its outline first. */
  polygons: Ring[][];
  /** The types of its geometries that have no area. */
  others: string[];
}

const tooLarge = (limit: number, unit: string) =>
  new InputError(
    `it has more than the limit of ${counted(limit, unit)}; simplify its polygons, or make a grid of them with gdal_rasterize`,
  );

/** Visits the features of a GeoJSON text. Gives the `crs` members that it has. */
export async function readFeatures(
  text: AsyncIterable<string>,
  visit: (feature: Feature) => void,
): Promise<unknown[]> {
  const systems = new Map<string, unknown>();
  function parse(json: string, place: string): Record<string, unknown> {
    let object: Record<string, unknown>;
    try {
      object = parseJson(json) as typeof object;
    } catch (error) {
      throw new InputError(`${place} is not valid JSON (${messageOf(error)})`);
    }
    for (const owner of [object, object.geometry])
      if (isMapping(owner) && owner.crs) systems.set(JSON.stringify(owner.crs), owner.crs);
    return object;
  }

  let count = 0;
  let polygons = 0;
  let points = 0;
  function onFeature(json: string, line: number): void {
    const place = `feature ${++count} (line ${line})`;
    const { geometry, properties } = parse(json, place);
    const feature: Feature = {
      place,
      properties: isMapping(properties) ? properties : {},
      polygons: [],
      others: [],
    };
    addGeometry(feature, geometry);
    for (const ring of feature.polygons.flat()) points += ring.length;
    polygons += feature.polygons.length;
    if (polygons > MAX_POLYGONS) throw tooLarge(MAX_POLYGONS, 'polygon');
    if (points > MAX_POINTS) throw tooLarge(MAX_POINTS, 'point');
    visit(feature);
  }

  const splitter = new FeatureSplitter(MAX_FEATURE_LENGTH, {
    onCollection: (json) => parse(json, 'the collection'),
  });
  let held = '';
  let length = 0;
  for await (const chunk of text) {
    held += chunk;
    length += chunk.length;
    if (length > MAX_LENGTH) throw tooLarge(MAX_LENGTH, 'character');
    if (held.length < CHUNK_LENGTH) continue;
    splitter.push(held, false, onFeature);
    held = '';
  }
  splitter.push(held, true, onFeature);
  return [...systems.values()];
}

function addGeometry(feature: Feature, geometry: unknown): void {
  if (!isMapping(geometry)) return;
  const fault = () => new InputError(`${feature.place}: its coordinates are not those of a ${geometry.type}`);
  const list = (value: unknown): unknown[] => {
    if (!Array.isArray(value)) throw fault();
    return value;
  };
  function positionOf(given: unknown): Position {
    const [x, y] = list(given);
    const position: Position = [numberOf(x), numberOf(y)];
    if (!position.every(Number.isFinite)) throw fault();
    return position;
  }
  function addPolygon(given: unknown): void {
    const rings = list(given).map((ring) => list(ring).map(positionOf));
    if (rings[0]?.length) feature.polygons.push(rings.filter((ring) => ring.length > 0));
  }

  const type = String(geometry.type);
  if (/^Polygon$/i.test(type)) addPolygon(geometry.coordinates ?? []);
  else if (/^MultiPolygon$/i.test(type)) list(geometry.coordinates ?? []).forEach(addPolygon);
  else if (/^GeometryCollection$/i.test(type))
    for (const part of list(geometry.geometries)) addGeometry(feature, part);
  else if (geometry.type) feature.others.push(type);
}
