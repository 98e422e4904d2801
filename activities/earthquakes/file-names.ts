// What a file's name says of it, by the extensions that the formats declare.
import { PACKED_FORMATS } from '../../adapters/files/packed/unpack.js';
import type { ExpectedOf, FileType } from '../../model/earthquakes/file-type.js';
import { FORMATS } from '../../transforms/earthquakes/reading/formats/index.js';
import { TABLE } from '../../transforms/earthquakes/reading/table.js';

/** A GeoTIFF is opened only to tell the user that it belongs among the layers. */
const TYPES: FileType[] = [TABLE, ...FORMATS, ...PACKED_FORMATS, { sharedExtensions: ['tif', 'tiff'] }];

const anyOf = (types: FileType[], list: keyof FileType) =>
  types.flatMap((type) => type[list] ?? []).join('|');

const DATA = new RegExp(`\\.(${anyOf(TYPES, 'extensions')})(\\.gz)?$`, 'i');
const MAYBE_DATA = new RegExp(`\\.(${anyOf(TYPES, 'sharedExtensions')})(\\.gz|\\.gzip|\\.snappy)?$`, 'i');
const CONTAINERS = PACKED_FORMATS.filter((format) => format.namesMembers);
const CONTAINER = new RegExp(`\\.(${anyOf(CONTAINERS, 'sharedExtensions')})(?=/)`, 'gi');

export const expectedOf: ExpectedOf = (name) =>
  DATA.test(name) ? 'data' : MAYBE_DATA.test(name) ? 'maybe data' : undefined;

/** The archives and the workbook that a path seems to lead through, the outermost first. */
export const containersOf = (path: string): string[] =>
  [...path.matchAll(CONTAINER)].map((match) => path.slice(0, match.index + match[0].length));
