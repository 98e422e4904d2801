import { Parser } from 'htmlparser2';
import { InputError } from '../../../model/errors.js';
import type { ZipEntry } from './zip.js';

/** Far past anything that Excel can write. The parser holds an unfinished tag, and all the open ones. */
const MAX_STRETCH_BYTES = 2e6;
const MAX_DEPTH = 100;

export type Attributes = Record<string, string | undefined>;

/** Elements are named without their prefix. `text` is what came between an end tag and the tag before it. */
export interface Visitor {
  open?(name: string, attributes: Attributes): void;
  close?(name: string, text: string): void;
}

const localName = (name: string) => name.slice(name.indexOf(':') + 1);

/** Streams one of the XML files in a workbook. No entity that it declares is resolved. */
export async function visitXml(entry: ZipEntry, visitor: Visitor): Promise<void> {
  const damaged = (why: string) => new InputError(`the workbook is damaged (${entry.name} ${why})`);
  let depth = 0;
  let stretch = 0;
  let text = '';
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        if (++depth > MAX_DEPTH) throw damaged(`is nested more than ${MAX_DEPTH} deep`);
        text = '';
        stretch = 0;
        visitor.open?.(localName(name), attributes);
      },
      ontext(chunk) {
        text += chunk;
      },
      onclosetag(name) {
        depth--;
        visitor.close?.(localName(name), text);
        text = '';
      },
    },
    { xmlMode: true },
  );
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const bytes of entry.bytes()) {
    decoder ??= new TextDecoder({ 255: 'utf-16le', 254: 'utf-16be' }[bytes[0] as number]);
    stretch += bytes.length;
    if (stretch > MAX_STRETCH_BYTES) throw damaged('has a value with no end');
    parser.write(decoder.decode(bytes, { stream: true }));
  }
  if (depth !== 0 || !decoder) throw damaged('is cut short');
}
