import { hashOf } from '../../hash.js';
import { plainName } from './column-aliases.js';
import { type Fields, isEmpty } from './fields.js';
import type { Table } from './table.js';

/** An agency is known by a header name that only it uses, the shape of its ids, or its name in a row. */
const AGENCIES: { catalogue: string; header?: string[]; id?: RegExp; name?: RegExp }[] = [
  { catalogue: 'geonet', header: ['publicid'], id: /^\d{4}p\d{6}$/, name: /^(gns|geonet|wel\b)/ },
  { catalogue: 'emsc', header: ['eqid', 'unid'], id: /^\d{8}_\d{7}$/, name: /^emsc/ },
  { catalogue: 'bmkg', header: ['tgl', 'tanggal', 'lintang'], id: /^bmg\d{4}[a-z]+$/, name: /^bmkg/ },
  { catalogue: 'gfz', id: /^gfz\d{4}[a-z]+$/, name: /^(gfz|geofon)/ },
  { catalogue: 'ingv', name: /ingv|sispick/ },
];

/** A ComCat id starts with the code of the network that issued it. */
const COMCAT_NETWORK = /^([a-z]{2}|iscgem(sup)?|official|atlas|gcmt|pde|cent|choy|ushis|usp|ismp|aacse|eqh)$/;

const MAX_NAME_LENGTH = 100;

type Catalogue = (fields: Fields, id: string | null) => string;

/** Says who issued each row's id, so that two agencies' ids never collide. */
export function catalogueReader(
  table: Table,
  setting: string | undefined,
  warn: (warning: string) => void,
): Catalogue {
  const { positions } = table;
  const names = table.names.map(plainName);
  const known =
    setting ?? AGENCIES.find(({ header }) => header?.some((name) => names.includes(name)))?.catalogue;
  if (known) return () => known;

  const usgsHeader = names[positions.net ?? -1] === 'net';
  const hasSource = positions.catalogue !== undefined || positions.contributor !== undefined;
  if (usgsHeader && !hasSource) return () => 'usgs';
  const sources = hasSource ? [positions.catalogue, positions.contributor, positions.location_source] : [];

  // Files from one source name their columns alike, and others seldom do.
  const signature = [positions.event_id, positions.time, positions.date, positions.latitude, positions.mag];
  const unnamed = `unnamed-${hex(hashOf(...signature.map((index) => names[index ?? -1] ?? null))).slice(0, 6)}`;
  const warning = `its ids are numbers of no known agency, kept as catalogue ${unnamed}; name it in reading.catalogue`;

  return (fields, id) => {
    const shaped = id && AGENCIES.find((agency) => agency.id?.test(id));
    if (shaped) return shaped.catalogue;
    const source = sources.map((index) => fields.get(index ?? -1)).find((name) => !isEmpty(name));
    if (source) return catalogueNamed(source.toLowerCase().slice(0, MAX_NAME_LENGTH), id);
    // A bare number is no USGS id.
    if (id === null || !/^\d+$/.test(id)) return 'usgs';
    warn(warning);
    return unnamed;
  };
}

function catalogueNamed(source: string, id: string | null): string {
  const comcat =
    /^(usgs|comcat|anss)$/.test(source) || (COMCAT_NETWORK.test(source) && id?.startsWith(source));
  return comcat ? 'usgs' : (AGENCIES.find(({ name }) => name?.test(source))?.catalogue ?? source);
}

/** The id of a row that has none. Stored keys depend on it, so it never changes. */
export function derivedId(...timePlaceAndSize: (number | null)[]): string {
  return `row-${hex(hashOf(...timePlaceAndSize))}`;
}

function hex(hash: bigint): string {
  return BigInt.asUintN(64, hash).toString(16).padStart(16, '0');
}
