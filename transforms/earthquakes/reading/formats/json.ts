// GeoJSON, and lists of plain records.
import { CONTEXT_TYPES } from '../../../../model/earthquakes/input.js';
import { MapAsInput } from '../../../../model/earthquakes/layers.js';
import { InputError } from '../../../../model/errors.js';
import { isMapping } from '../../../../model/overlay.js';
import { entry } from '../../../entry.js';
import { Fields, MAX_COLUMNS, RowFault, type Scanner } from '../../../text/fields.js';
import type { Positions } from '../column-aliases.js';
import { type Finder, kindsOf } from '../columns/header.js';
import { stationList } from '../columns/station-lists.js';
import { MAX_EVENT_LENGTH } from '../limits.js';
import { FeatureSplitter } from './feature-splitter.js';
import type { Format } from './format.js';
import { asFeature, type Feature, isFeature, parseJson } from './json-features.js';

/** Where a document's records are. */
interface Layout {
  anyList: boolean;
  /** The keys of lists that hold something else, such as links. */
  otherLists: string[];
  /** The first records. */
  objects: unknown[];
}

const COORDINATES = ['longitude', 'latitude', 'depth'] as const;
const USGS_PROPERTIES = 'time updated mag magType place type status net ids nst gap dmin rms'.split(' ');

export const json: Format = {
  extensions: ['json', 'jsonl', 'ndjson', 'ndjsonl', 'geojson', 'geojsonl'],
  records(head, find) {
    if (!/^\s*(\{|\[\s*[{[])/.test(head)) return undefined;
    const layout = layoutOf(head, find);
    const { properties, own, ...header } = headerOf(layout.objects, find);
    const { names, positions } = header;
    if (hasOnlyPolygons(head) && (layout.objects.length === 0 || kindsOf(own).length === 0)) {
      const source = properties.find((name) => name in CONTEXT_TYPES) ?? properties[0];
      throw new MapAsInput('a map of polygons', source ?? 'PROPERTY');
    }
    if (layout.objects.length > 0 && properties.length === 0) throw notRecords();
    // The third number of a station's point is its elevation, so only the properties can show a depth.
    const { depth: _, ...withoutDepth } = positions;
    const stations = stationList(names, { ...withoutDepth, ...own });
    if (stations) throw stations;
    if (names.length > MAX_COLUMNS)
      throw new InputError(`it has more than the limit of ${MAX_COLUMNS} columns`);
    return { ...header, scanner: () => scanner(layout, names, positions, own) };
  },
};

const notRecords = () =>
  new InputError(
    'it is JSON, but not GeoJSON features or a list of records with named values; save it as CSV',
  );

/** The first feature may be longer than the head, so this looks at the text. */
const hasOnlyPolygons = (head: string) =>
  /"type"\s*:\s*"(Multi)?Polygon"/.test(head) && !/"type"\s*:\s*"Point"/.test(head);

function parse(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

/** The objects of each list, by its key. */
function listsIn(head: string, anyList: boolean): Map<string, unknown[]> {
  const lists = new Map<string, unknown[]>();
  new FeatureSplitter(MAX_EVENT_LENGTH, { anyList }).push(head, false, (text, _, key) => {
    entry(lists, key, () => []).push(parse(text));
  });
  return lists;
}

function layoutOf(head: string, find: Finder): Layout {
  const objects = [...listsIn(head, false).values()].flat();
  const sequence = { anyList: false, otherLists: [], objects };
  // The collection is empty, or its first feature is longer than the head, as USGS's details of one event are.
  const startsAsGeoJson = /"(features|properties)"\s*:/.test(head.split(/\[\s*\{/, 1)[0] ?? '');
  if (objects.length === 0 ? startsAsGeoJson : objects.some(isFeature)) return sequence;

  function knownColumns(records: unknown[]): number {
    const { positions } = headerOf(records, find);
    return kindsOf(positions).length > 0 ? Object.keys(positions).length : 0;
  }
  // A lone object with a place and a date may be the description of a data set.
  const isEvents = objects.length > 1 || (objects.length === 1 && 'mag' in headerOf(objects, find).own);
  const lists = [...listsIn(head, true)].filter(([key]) => key || /^\s*\[/.test(head));
  const tables = lists.filter(([, records]) => knownColumns(records) > 0);
  // With no known columns, the longest list is the one to tell the user about.
  const chosen = tables.length > 0 ? tables : lists.sort((a, b) => b[1].length - a[1].length).slice(0, 1);
  const listed = chosen.flatMap(([, records]) => records);
  if (isEvents && (listed.length === 0 || knownColumns(objects) > knownColumns(listed))) return sequence;
  if (listed.length === 0) throw notRecords();
  const otherLists = lists.filter((list) => !chosen.includes(list)).map(([key]) => key);
  return { anyList: true, otherLists, objects: listed };
}

const featureOf = (object: Record<string, unknown>): Feature =>
  isFeature(object) ? object : asFeature(object);

/** The first records as a table's header: their properties, then their id and coordinates. */
function headerOf(objects: unknown[], find: Finder) {
  const features = objects.filter(isMapping).map(featureOf);
  const properties = [...new Set(features.flatMap((feature) => Object.keys(feature.properties ?? {})))];
  const isGeoJson = objects.length === 0 || objects.some(isFeature);
  const hasPoints = isGeoJson || features.some(({ geometry }) => geometry);
  const others = [
    ...(objects.length === 0 ? USGS_PROPERTIES : []),
    ...(isGeoJson ? ['id'] : []),
    ...(hasPoints ? COORDINATES : []),
  ];
  const names = [...new Set([...properties, ...others])];
  const own = find(properties);
  const positions = find(names);
  // A point's third number is often 0 or an elevation, so a property of any known name comes first.
  const depthName = names[own.depth ?? own.depth_metres ?? -1] ?? '';
  const hasOwnDepth = features.some((feature) => /^\W?\d/.test(textOf(feature.properties?.[depthName])));
  if (hasOwnDepth && own.depth !== undefined) positions.depth = own.depth;
  else if (hasOwnDepth) delete positions.depth;
  const lacksDepths = !depthName && features.every(({ geometry }) => !geometry?.coordinates?.[2]);
  return { names, positions, properties, own, lacksDepths };
}

function scanner(
  { anyList, otherLists }: Layout,
  names: string[],
  positions: Positions,
  own: Positions,
): Scanner {
  const splitter = new FeatureSplitter(MAX_EVENT_LENGTH, { anyList });
  const fields = new Fields();

  const readers = names.map((name, index): ((feature: Feature) => unknown) => {
    const axis = COORDINATES.find((column) => positions[column] === index);
    if (axis && (axis !== 'depth' || name === axis)) {
      const [place, other = name] = [COORDINATES.indexOf(axis), names[own[axis] ?? -1]];
      return ({ properties, geometry }) =>
        properties?.[name] ?? geometry?.coordinates?.[place] ?? properties?.[other];
    }
    return ({ id, properties }) => properties?.[name] ?? (name === 'id' ? id : null);
  });

  function valuesOf(text: string): string[] | RowFault {
    const object = parse(text);
    if (!isMapping(object)) return new RowFault('the feature is not valid JSON');
    const feature = featureOf(object);
    return readers.map((read) => textOf(read(feature)));
  }
  return {
    push: (chunk, last, visit) =>
      splitter.push(chunk, last, (text, line, key) => {
        if (!otherLists.includes(key)) visit(fields.set(text, line, valuesOf(text)));
      }),
  };
}

function textOf(value: unknown): string {
  if (value === null || value === undefined) return '';
  return typeof value === 'string' ? value.replaceAll('\0', '').normalize('NFC') : JSON.stringify(value);
}
