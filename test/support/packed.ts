import { crc32, deflateRawSync } from 'node:zlib';

function littleEndian(...fields) {
  const bytes = ([width, value]) => Array.from({ length: width }, (_, at) => (value >>> (8 * at)) & 255);
  return Buffer.from(fields.flatMap(bytes));
}

/** A zip archive of the members by name. `declared` replaces what it says of each: its flags, method, size or checksum. */
export function zip(members, declared = {}) {
  const [bodies, directory] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(members)) {
    const [name, bytes] = [Buffer.from(path), Buffer.from(content)];
    const { flags = 0, method = 8, size = bytes.length, checksum = crc32(bytes) } = declared;
    const packed = method === 8 ? deflateRawSync(bytes) : bytes;
    const sizes = littleEndian([4, checksum], [4, packed.length], [4, size], [2, name.length], [2, 0]);
    const header = Buffer.concat([littleEndian([2, 20], [2, flags], [2, method], [4, 0]), sizes]);
    directory.push(
      Buffer.from('PK\x01\x02\x14\0'),
      header,
      Buffer.alloc(10),
      littleEndian([4, offset]),
      name,
    );
    bodies.push(Buffer.concat([Buffer.from('PK\x03\x04'), header, name, packed]));
    offset += bodies.at(-1).length;
  }
  const listing = Buffer.concat(directory);
  const count = [2, declared.count ?? bodies.length];
  const end = littleEndian([4, 0x06054b50], [4, 0], count, count, [4, listing.length], [4, offset], [2, 0]);
  return Buffer.concat([...bodies, listing, end]);
}

/** A row of cells. A string is inline text, unless it is a cell's XML. */
export const row = (values, number) =>
  `<row${number ? ` r="${number}"` : ''}>${values.map(cell).join('')}</row>`;

function cell(value) {
  if (typeof value === 'number') return `<c><v>${value}</v></c>`;
  return value.startsWith('<c') ? value : `<c t="inlineStr"><is><t>${value}</t></is></c>`;
}

/** The members of an xlsx file, from each sheet's rows. Style 1 is the first of `formats`: a code, or a built-in id. */
export function workbookParts(sheets, { strings = [], formats = [], settings = '' } = {}) {
  const each = (list, xml) => list.map(xml).join('');
  const link = (type, id = type) => `<Relationship Id="${id}" Type="http://x/${type}" Target="${id}.xml"/>`;
  const names = Object.keys(sheets);
  const idOf = (format, at) => (typeof format === 'number' ? format : 164 + at);
  const code = (format, at) => `<numFmt numFmtId="${164 + at}" formatCode='${format}'/>`;
  return {
    'xl/workbook.xml': `<workbook>${settings}${each(names, (name, at) => `<sheet name="${name}" r:id="s${at}"/>`)}</workbook>`,
    'xl/_rels/workbook.xml.rels': `<R>${link('styles')}${link('sharedStrings')}${each(names, (_, at) => link('worksheet', `s${at}`))}</R>`,
    'xl/sharedStrings.xml': `<sst>${each(strings, (xml) => `<si>${xml}</si>`)}</sst>`,
    'xl/styles.xml': `<s>${each(formats, code)}<cellXfs><xf/>${each(formats, (format, at) => `<xf numFmtId="${idOf(format, at)}"/>`)}</cellXfs></s>`,
    ...Object.fromEntries(
      names.map((name, at) => [`xl/s${at}.xml`, `<x:sheetData>${sheets[name].join('')}</x:sheetData>`]),
    ),
  };
}

export const workbook = (sheets, options) => zip(workbookParts(sheets, options));
