import type { EventRow } from '../../../model/earthquakes/input.js';
import { hashOf } from '../../hash.js';
import { type Fields, isEmpty } from '../../text/fields.js';
import { plainName } from './column-aliases.js';
import type { Table } from './table.js';

/** An agency is known by a name in the header, the shape of its ids, or its name in a row. */
interface Agency {
  catalogue: string;
  header?: string[];
  /** Where others use its header name too, as CPTI15 does `eqid`: whether a row with no id of its shape is its own. */
  owns?: (names: string[], id: string) => boolean;
  id?: RegExp;
  name?: RegExp;
}

const AGENCIES: Agency[] = [
  {
    catalogue: 'geonet',
    header: ['publicid'],
    owns: (_, id) => /^\d+$/.test(id),
    id: /^\d{4}p\d{6}$/,
    name: /^(gns|geonet|wel\b)/,
  },
  {
    catalogue: 'emsc',
    header: ['eqid', 'unid'],
    owns: (names) => names.includes('regionname'),
    id: /^\d{8}_\d{7}$/,
    name: /^emsc/,
  },
  { catalogue: 'bmkg', header: ['tgl', 'tanggal', 'lintang'], id: /^bmg\d{4}[a-z]+$/, name: /^bmkg/ },
  { catalogue: 'gfz', id: /^gfz\d{4}[a-z]+$/, name: /^(gfz|geofon)/ },
  { catalogue: 'ingv', name: /ingv|sispick/ },
];

/** A ComCat id starts with the code of the network that issued it. */
const COMCAT_NETWORK = /^([a-z]{2}|iscgem(sup)?|official|atlas|gcmt|pde|cent|choy|ushis|usp|ismp|aacse|eqh)$/;

/** The networks whose ids show that a file of any other shape was made from ComCat. */
const COMCAT_ID =
  /^(a[ktv]|c[gi]|hv|l[bd]|mb|n[cemn]|ok|p[rt]|se|tx|u[suw]|wy|us[a-z]00|ushis|iscgem(sup)?|official|pde|gcmt[a-z]?|centennial|choy|atlas|cdmg)\.?\d/;

const MAX_NAME_LENGTH = 100;
const NINE = '9'.charCodeAt(0);

type Issuer = Pick<EventRow, 'catalogue' | 'source'>;

const USGS: Issuer = { catalogue: 'usgs' };

/** Says who issued each row's id, so that two agencies' ids never collide. */
export function catalogueReader(
  table: Table,
  setting: string | undefined,
  warn: (warning: string) => void,
): (fields: Fields, id: string | null) => Issuer {
  if (setting) return () => ({ catalogue: setting });
  const { positions } = table;
  const names = table.names.map(plainName);

  // Files from one source name their columns alike, and others seldom do. pandas adds a column without a name.
  const source = unnamed([...new Set(names)].filter((name) => !/^(unnamed\d+)?$/.test(name)).sort());
  const unknown = { catalogue: 'usgs', source };

  const headed = AGENCIES.find(({ header }) => header?.some((name) => names.includes(name)));
  if (headed) {
    const { catalogue, owns = () => true } = headed;
    return (_, id) =>
      owns(names, id ?? '') || headed.id?.test(id ?? '') ? { catalogue } : { catalogue, source };
  }

  // NCEDC and others write USGS's columns with their own numbers, which would never meet ComCat's ids.
  const ofUsgs = (id: string | null) => (id === null || id.charCodeAt(0) <= NINE ? unknown : USGS);
  const usgsHeader = names[positions.net ?? -1] === 'net';
  const hasSource = positions.catalogue !== undefined || positions.contributor !== undefined;
  if (usgsHeader && !hasSource)
    return names.includes('magtype')
      ? (_, id) => ofUsgs(id)
      : (_, id) => (COMCAT_ID.test(id ?? '') ? USGS : unknown);
  const sources = hasSource ? [positions.catalogue, positions.contributor, positions.location_source] : [];

  // Keys hold this name, so it stays that of five columns, though two sources may share those.
  const signature = [positions.event_id, positions.time, positions.date, positions.latitude, positions.mag];
  const numbered = { catalogue: unnamed(signature.map((index) => names[index ?? -1] ?? null)), source };
  const warning = `its ids are numbers of no known agency, kept as catalogue ${source}; name it in reading.catalogue`;

  return (fields, id) => {
    const shaped = id && AGENCIES.find((agency) => agency.id?.test(id));
    if (shaped) return { catalogue: shaped.catalogue };
    const named = sources.map((index) => fields.get(index ?? -1)).find((name) => !isEmpty(name));
    if (named) {
      const catalogue = catalogueNamed(named.toLowerCase().slice(0, MAX_NAME_LENGTH), id);
      return catalogue === 'usgs' ? ofUsgs(id) : { catalogue };
    }
    if (id !== null && COMCAT_ID.test(id)) return USGS;
    // A bare number is no USGS id.
    if (id === null || !/^\d+$/.test(id)) return unknown;
    warn(warning);
    return numbered;
  };
}

const unnamed = (columns: (string | null)[]) => `unnamed-${hex(hashOf(...columns)).slice(0, 6)}`;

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

/** Header names that together show a source whose times are UTC. */
const UTC_HEADERS = {
  usgs: 'magtype net',
  usgsWithoutIds: 'magtype updated place',
  kaggle: 'magnitudeseismicstations',
  anss: 'nbstations',
  ncedc: 'magt clo',
  scedc: 'ngrm',
  fdsn: 'magauthor',
  fdsnShortened: 'contributorid',
  geonet: 'publicid',
  emsc: 'eqid regionname',
  isc: 'depfix',
  iscGem: 'smajax sminax',
  noaa: 'flagtsunami',
  noaaNewer: 'tsu vol',
  // BMKG's lists with `tanggal` and `jam` are in local time.
  bmkg: 'tgl ot',
};

const UTC_CATALOGUES = /^(usgs|neic|geonet|emsc|gfz|ingv|gcmt|isc|iscgem|isc-gem|isc-ehb|ehb)$/;

/** Says whether a row comes from a source that uses UTC. Only the file can show that: a setting's name cannot. */
export function utcTest(table: Table): (fields: Fields, id: string | null) => boolean {
  const names = table.names.map(plainName);
  const has = (header: string) => header.split(' ').every((name) => names.includes(name));
  if (Object.values(UTC_HEADERS).some(has)) return () => true;
  const issuerOf = catalogueReader(table, undefined, () => {});
  return (fields, id) => {
    const { catalogue, source } = issuerOf(fields, id);
    return source === undefined && UTC_CATALOGUES.test(catalogue);
  };
}
