import { COLUMNS, type Column } from '../../../model/earthquakes/columns.js';
import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { fixedOffset } from '../../text/calendar.js';

/** Columns that are named after a magnitude scale, best first. */
export const SCALES = ['mw', 'ml', 'mb', 'ms', 'md'];

/** Every name of a column for one scale, such as `Mw` or `mag_ML`, with that scale. The best come first. */
export const SCALE_NAMES = new Map(
  [...SCALES, 'mww', 'mwp', 'mlv', 'mblg', 'mjma'].flatMap((scale) =>
    [scale, `mag${scale}`, `magnitude${scale}`, `${scale}mag`, `${scale}def`, `eqmag${scale}`].map((name) => [
      name,
      scale,
    ]),
  ),
);

/**
 * Header names other than a column's own, best first, as `plainName` gives them. They cover USGS, FDSN text,
 * Kaggle, EMSC, GeoNet, BMKG, ISC-GEM, NOAA, flattened GeoJSON and the usual short forms.
 */
const ALIASES: Partial<Record<Column, string>> = {
  time: 'origintime datetime eventtime timestamp origindatetime dateandtime timems epoch epochms utc ot jam waktu hora',
  date: 'origindate eventdate tgl tanggal fecha',
  year: 'yr yyyy',
  month: 'mo mon mm',
  day: 'dy dd',
  hour: 'hr hh hours',
  minute: 'min mi mn mm minutes',
  second: 'sec ss seconds',
  latitude: 'lat lintang latitud latitudine geometrycoordinates1',
  longitude: 'lon long lng bujur longitud longitudine geometrycoordinates0',
  depth: 'dep focaldepth kedalaman profundidad profondita geometrycoordinates2',
  depth_metres: 'depthm depthmeters depthinmeters',
  mag: `magnitude magnitudo magnitud magvalue ${SCALES.join(' ')} m`,
  mag_type: 'magnitudetype typemag',
  event_id: 'publicid unid eqid evid earthquakeid quakeid id',
  aliases: 'ids',
  catalogue: 'catalog sourcecatalog agency',
  updated: 'lastupdate lastupdated modificationtime updatetime updatedat',
  nst: 'usedstationcount depthseismicstations',
  gap: 'azimuthalgap azimuthgap azgap',
  dmin: 'minimumdistance horizontaldistance',
  rms: 'rootmeansquare originerror',
  net: 'network source',
  place: 'eventlocationname locationname regionname flynnregion remark location locality region wilayah',
  event_type: 'type evtype datatype',
  depth_error: 'depthuncertainty',
  mag_error: 'magnitudeerror magnitudeuncertainty',
  mag_nst: 'magnitudeseismicstations magnitudestationcount',
  status: 'evaluationstatus reviewstatus',
  location_source: 'author auth',
  mag_source: 'magnitudesource magauthor',
  population_density: 'popdensity',
  urbanization_level: 'urbanisationlevel',
};

/**
 * Names that 0.1.0 did not know, from KOERI, JMA, IGN, CPTI15, HORUS, NOAA, NCEDC, Geoscience Australia, GeoNet's
 * moment tensors, pyCSEP, CENC, CWA and GrowClust. Add new names here: these are tried last, and change no key of a file that was read before.
 */
const NEWER_ALIASES: Partial<Record<Column, string>> = {
  time: 'timestring oluszamani oluszamanı saat 地震の発生時刻 发震时刻 发震时间 地震時間 otime',
  date: 'olustarihi tarih 地震の発生日',
  year: 'ye yy',
  day: 'da',
  hour: 'ho',
  latitude: 'latdef latd enlem enlemn 緯度 纬度 epilat latr',
  longitude: 'londef lond boylam boylame 経度 经度 經度 epilon lonr',
  latitude_minutes: 'latmin latminutes latm latitudemin',
  latitude_seconds: 'latsec latseconds lats latitudesec',
  longitude_minutes: 'lonmin longmin lonminutes lonm longitudemin',
  longitude_seconds: 'lonsec longsec lonseconds lons longitudesec',
  depth: 'depdef centroiddepth cd derinlik der prof 深さ 深度 震源深度 epidepth depr',
  depth_metres: 'depthinm depthinmetres',
  mag: `preferredmagnitude eqprimary buyukluk xm 震级 震级m 震级值 規模 ${[...SCALE_NAMES.keys()].join(' ')}`,
  mag_type: 'preferredmagnitudetype tipomag magt',
  mag_error: 'sigmamagnitude sigmamw sigmw ermwdef',
  nst: 'nbstations',
  dmin: 'dminkm dmindeg',
  place: 'epicentralarea localizacion yer 震央地名 参考位置 参考地点 locationc',
  event_type: 'etype tip',
};

/** Units that change nothing when they end a name, as in `Depth/km`. */
const USUAL_UNIT =
  /(in)?(km|千米|公里|km2|perkm2|deg|degs|degrees|decimaldegrees)$|(?<=度)度$|(?<=^lat|^latitude)n$|(?<=^lon|^longitude)e$/;

/** A header name without case, accents, spacing and punctuation. */
export function plainName(name: string): string {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** True if these plain names are those of Spain's IGN, in Spanish or in English. */
export const isIgnHeader = (names: string[]): boolean =>
  names.some((name) => /^evento?$/.test(name)) && names.some((name) => /^(tipomag|typemag)$/.test(name));

const ZONE = /(?:utc|gmt) ?[+-] ?\d[\d:]*|^(?:utc|gmt)|(?:utc|gmt)$|(?<![a-z])[a-z]{2,4}(?![a-z])/gi;

/** The time zone in a header name such as `Time (UTC+7)` or `waktu_wib`. */
export function zoneIn(name: string): string | undefined {
  return name.match(ZONE)?.find((zone) => !Number.isNaN(fixedOffset(zone)));
}

/** A plain name without its zone, its unit and the prefix that flattening GeoJSON gives it. */
function bareName(name: string): string {
  return plainName(name.replace(zoneIn(name) ?? '', ''))
    .replace(/^properties/, '')
    .replace(USUAL_UNIT, '');
}

/** Where each column is in a header. Only a format with a fixed header has `other_magnitudes`. */
export type Positions = Partial<Record<Column | 'other_magnitudes', number>>;

const namesOf = (column: Column) => [column, ...(ALIASES[column]?.split(' ') ?? [])];

const listed = (columns: Column[], names: (column: Column) => string[]) =>
  columns.flatMap((column) => names(column).map((name) => ({ column, name: plainName(name) })));

const BUILT_IN = [
  // A file that has a time in UTC has its plain `time` in a local zone.
  ...listed(['time', 'date'], (column) => namesOf(column).flatMap((name) => [`${name}utc`, `utc${name}`])),
  // Flattened GeoJSON has a `type` of its own, which is always Feature.
  ...listed(['event_type'], () => ['properties.type']),
  ...listed(COLUMNS, namesOf),
];
const NEWER = listed(COLUMNS, (column) => NEWER_ALIASES[column]?.split(' ') ?? []);

export function columnFinder(
  extra: FileSettings['columns'] = {},
  withNewer = true,
): (names: string[]) => Positions {
  const aliases = listed(COLUMNS, (column) => [extra[column] ?? []].flat()).concat(
    BUILT_IN,
    withNewer ? NEWER : [],
  );

  return (names) => {
    const plain = names.map(plainName);
    const bare = names.map(bareName);
    const present = new Set([...plain, ...bare]);
    const positions: Positions = {};
    const taken = new Set<number>();
    for (const { column, name } of aliases) {
      if (!present.has(name) || column in positions) continue;
      const isFree = (other: string, index: number) => other === name && !taken.has(index);
      const index = plain.some(isFree) ? plain.findIndex(isFree) : bare.findIndex(isFree);
      if (index < 0) continue;
      positions[column] = index;
      taken.add(index);
    }
    return positions;
  };
}
