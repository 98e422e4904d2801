import { InputError } from '../../../../model/errors.js';
import { Fields, RowFault, type Scanner } from '../fields.js';
import { MAX_COLUMNS, MAX_EVENT_LENGTH } from '../limits.js';
import type { Format } from './format.js';

interface Feature {
  id?: unknown;
  properties?: Record<string, unknown> | null;
  geometry?: { type?: unknown; coordinates?: unknown[] } | null;
}

const COORDINATES = ['longitude', 'latitude', 'depth'];
const USGS_PROPERTIES = 'time updated mag magType place type status net ids nst gap dmin rms'.split(' ');

export const geoJson: Format = (head, find) => {
  if (/^\s*\[\s*[{[\]]/.test(head)) {
    throw new InputError('it is a JSON array; save it as CSV, or as a GeoJSON FeatureCollection');
  }
  if (!/^\s*\{/.test(head)) return undefined;
  const names = featureNames(head);
  const positions = find(names);
  const used = new Set(Object.values(positions));
  const read = names.map((name, index) => (used.has(index) ? name : null));
  return { names, positions, scanner: () => new FeatureScanner(read) };
};

/** Cuts the features out of collections, or out of a sequence of features, without holding the document. */
class FeatureSplitter {
  private text = '';
  private at = 0;
  private line = 1;
  private depth = 0;
  private inString = false;
  private inCollection = false;
  /** Where the open feature starts, or the open top-level object until it proves to be a collection. */
  private start = -1;
  private startLine = 0;

  push(piece: string, last: boolean, visit: (json: string, line: number) => void): void {
    const text = [this.text, piece].join('');
    let at = this.at;
    for (; at < text.length; at++) {
      const char = text[at];
      if (char === '\n') {
        this.line++;
      } else if (this.inString) {
        if (char === '\\') at++;
        else if (char === '"') this.inString = false;
      } else if (char === '"') {
        this.inString = true;
      } else if (char === '{' || char === '[') {
        if (this.depth === (this.inCollection ? 2 : 0)) {
          this.start = at;
          this.startLine = this.line;
        } else if (this.depth === 1 && this.start >= 0 && /"features"\s*:\s*$/.test(this.before(text, at))) {
          this.inCollection = true;
          this.start = -1;
        }
        this.depth++;
      } else if (char === '}' || char === ']') {
        this.depth--;
        if (this.start >= 0 && this.depth === (this.inCollection ? 2 : 0)) {
          visit(text.slice(this.start, at + 1), this.startLine);
          this.start = -1;
        }
        if (this.depth < 2) this.inCollection = false;
      }
    }
    const keep = this.start < 0 ? text.length : this.start;
    this.text = text.slice(keep);
    this.at = at - keep;
    if (this.start >= 0) this.start = 0;
    if (this.text.length > MAX_EVENT_LENGTH) {
      throw new InputError(
        `the feature at line ${this.startLine} is longer than the limit of ${MAX_EVENT_LENGTH} characters`,
      );
    }
    if (last && (this.depth !== 0 || this.inString)) {
      throw new InputError(`the JSON is cut short or has an unclosed quote or bracket (line ${this.line})`);
    }
  }

  private before(text: string, at: number): string {
    return text.slice(Math.max(at - 100, 0), at);
  }
}

function parse(json: string): Feature | null {
  try {
    return JSON.parse(json);
  } catch {
    return null;
  }
}

/** The features in `head` as a table's header: their properties, then their id and coordinates. */
function featureNames(head: string): string[] {
  const names = new Set<string>();
  let objects = 0;
  new FeatureSplitter().push(head, false, (json) => {
    objects++;
    for (const name of Object.keys(parse(json)?.properties ?? {})) names.add(name);
  });
  if (objects > 0 && names.size === 0) {
    throw new InputError('it is JSON, but not GeoJSON features with a time among their properties');
  }
  // The collection is empty, or its first feature is longer than the head, as USGS's details of one event are.
  if (objects === 0) for (const name of USGS_PROPERTIES) names.add(name);
  for (const name of ['id', ...COORDINATES]) names.add(name);
  if (names.size > MAX_COLUMNS) throw new InputError(`it has more than the limit of ${MAX_COLUMNS} columns`);
  return [...names];
}

class FeatureScanner implements Scanner {
  private readonly splitter = new FeatureSplitter();
  private readonly fields = new Fields();

  /** A name is null where nothing reads its column. */
  constructor(private readonly names: (string | null)[]) {}

  push(piece: string, last: boolean, visit: (fields: Fields) => void): void {
    const { fields, names } = this;
    this.splitter.push(piece, last, (json, line) => {
      const feature = parse(json);
      const values = feature && names.map((name) => (name ? textOf(feature, name) : ''));
      visit(fields.set(json, line, values || new RowFault('the feature is not valid JSON')));
    });
  }
}

function textOf({ id, properties, geometry }: Feature, name: string): string {
  const value =
    properties?.[name] ?? (name === 'id' ? id : geometry?.coordinates?.[COORDINATES.indexOf(name)]);
  if (value === null || value === undefined) return '';
  return typeof value === 'string' ? value.replaceAll('\0', '').normalize('NFC') : JSON.stringify(value);
}
