import type { FileSettings } from '../../../../model/earthquakes/reading-settings.js';
import { type Fields, isNumber, keywordIn, quoted } from '../../../text/fields.js';
import { plainName } from '../column-aliases.js';
import { surveyed } from '../survey.js';
import type { Table } from '../table.js';

const byCode = (words: Record<string, string>) =>
  new Map(Object.entries(words).flatMap(([word, codes]) => codes.split(' ').map((code) => [code, word])));

/** The codes of ISC, EMSC and KOERI, as QuakeML's words. A known and a suspected event get the same word. */
const ISC_CODES = byCode({
  earthquake: 'ke se fe de',
  'rock burst': 'kr sr',
  'induced or triggered event': 'ki si',
  'mining explosion': 'km sm',
  'chemical explosion': 'kh sh',
  'experimental explosion': 'kx sx',
  'nuclear explosion': 'kn sn',
  landslide: 'ls',
  'not reported': 'uk',
});

/** The codes of SCEDC, NCEDC and ComCat's other networks. */
const ANSS_CODES = byCode({
  earthquake: 'eq le re ts lp',
  'quarry blast': 'qb',
  explosion: 'ex px',
  'controlled explosion': 'sh',
  'nuclear explosion': 'nt',
  'sonic boom': 'sn',
  'building collapse': 'bc',
  landslide: 'ls',
  rockslide: 'rs',
  meteorite: 'mi',
  thunder: 'th',
  'other event': 'ot st',
  'not reported': 'uk',
});

/** Codes that mean nothing else. Others do: BC is also a kind of focal mechanism, and LP a kind of signal. */
const PLAIN_CODE = /^(eq|ke|qb)$/;
const LIKELY_CODE = /^(le|se|fe|ex|px|nt|uk|k[rimhxn]|sn)$/;

const TYPE_WORD =
  /quake|s[eé]?ism|terremot|beben|deprem|gempa|地震|tecton|volcan|erupt|tremor|shock|induced|blast|explo|nuclear|quarry|mining|collapse|burst|slide|avalanche|boom|noise|thunder|meteor|crash|event|^not /;

/** Reads event types as words. A column that is only headed `type` may hold types of something else. */
export function eventTypeReader(
  { names, positions: { event_type: index } }: Table,
  settings: FileSettings,
  warn: (warning: string) => void,
): (fields: Fields) => string | null {
  const name = names[index ?? -1] ?? '';
  const isSet = settings.columns?.event_type !== undefined;
  const isCertain = isSet || /^e(v|t$)/.test(plainName(name));
  const counts = surveyed({ all: 0, isc: 0, anss: 0, words: 0, likely: 0 }, (fields, found) => {
    const type = keywordIn(fields, index);
    if (type === null) return;
    found.all++;
    if (PLAIN_CODE.test(type) || LIKELY_CODE.test(type) || TYPE_WORD.test(type)) found.likely++;
    if (ISC_CODES.has(type) !== ANSS_CODES.has(type)) found[ISC_CODES.has(type) ? 'isc' : 'anss']++;
    else if (ISC_CODES.has(type) || TYPE_WORD.test(type)) found.words++;
  });

  function wordFor(type: string): string | null {
    if (TYPE_WORD.test(type)) return type;
    if (PLAIN_CODE.test(type)) return ANSS_CODES.get(type) ?? ISC_CODES.get(type) ?? type;
    // GrowClust's `et` is the error of the time, and an agency's numbers mean nothing outside it.
    if (isNumber(type) && isCertain && !isSet) {
      warn('its event types are numbers, and are read as missing');
      return null;
    }
    const { all, isc, anss, words, likely } = counts();
    // A few values of another kind may look like codes by chance.
    if (!isCertain && (likely === 0 || isc + anss + words < all / 4)) {
      warn(
        `${quoted(name)} holds no event types, and is not read; to read it, name it under reading.columns`,
      );
      return null;
    }
    // Both lists have sh and sn.
    const isIsc = isc > anss || names.map(plainName).includes('depfix');
    const [first, second] = isIsc ? [ISC_CODES, ANSS_CODES] : [ANSS_CODES, ISC_CODES];
    return first.get(type) ?? second.get(type) ?? type;
  }

  let last: string | null = null;
  let word: string | null = null;
  return (fields) => {
    const type = keywordIn(fields, index);
    if (type === null || type === 'earthquake') return type;
    if (type !== last) [word, last] = [wordFor(type), type];
    return word;
  };
}

/** ComCat and GeoNet write `deleted`, and QuakeML has the event type `not existing`. */
const DELETED = /^(deleted|withdrawn|retracted|not[ _-]?existing)\.?$/i;

/** Columns that are read for nothing else. GeoNet's feed has `quality`. */
const isDeletionColumn = (name: string) =>
  /^(properties)?(quality|state|(event|review|evaluation)?status|eventtype)$/.test(plainName(name));

/** Says whether a row takes its event back. */
export function deletionTest({ names, positions }: Table): (fields: Fields) => boolean {
  const columns = names.flatMap((name, index) =>
    index === positions.status || index === positions.event_type || isDeletionColumn(name) ? index : [],
  );
  return (fields) => columns.some((index) => DELETED.test(fields.get(index)));
}
