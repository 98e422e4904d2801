import { catalogueReader } from './catalogues.js';
import { plainName } from './column-aliases.js';
import type { Fields } from './fields.js';
import type { Table } from './table.js';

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
