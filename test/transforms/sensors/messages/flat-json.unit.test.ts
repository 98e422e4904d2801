import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseExactly } from '../../../../transforms/sensors/messages/formats/exact-json.js';
import { FlatJson } from '../../../../transforms/sensors/messages/formats/flat-json.js';

const parse = (text) => new FlatJson().parse(Buffer.from(text));
const digits = fc.stringMatching(/^-?(0|[1-9]\d{0,19})(\.\d{1,19})?$/);
const word = fc.stringMatching(/^[ !#-[\]-~]{0,20}$/).filter((text) => text !== '__proto__');
const field = fc.tuple(word, fc.oneof(digits, word.map(JSON.stringify)));
const flat = fc
  .tuple(fc.array(field, { minLength: 1, maxLength: 5 }), fc.constantFrom('', ' '))
  .map(([fields, gap]) => `{${fields.map(([name, value]) => `"${name}":${gap}${value}`).join(`,${gap}`)}}`);

test('a flat message gives what the full parser gives, to the last bit of each number', () => {
  const property = fc.property(flat, (text) => void expect(parse(text)).toEqual(parseExactly(text)));
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('a damaged message is left to the full parser, or read as that reads it', () => {
  const stray = fc.constantFrom('', ...'"\\{}[]:,.-+0e \n\0é');
  const property = fc.property(flat, fc.nat(), fc.nat(2), stray, (text, place, cut, insert) => {
    const at = place % (text.length + 1);
    const damaged = text.slice(0, at) + insert + text.slice(at + cut);
    const found = parse(damaged);
    if (found) expect(found).toEqual(parseExactly(damaged));
  });
  fc.assert(property, { seed: 2, numRuns: 5000 });
});

test.each(['{"a":', '{"a":1', '{"a":-}', '{"a":1.}', '{"a":.5}', '{"a":01}', '{"a":1}}', '{"__proto__":1}'])(
  '%s is left to the full parser',
  (text) => expect(parse(text)).toBeUndefined(),
);

test('texts with the same hash stay apart', () => {
  expect(parse('{"Aa":"BB","BB":"Aa"}')).toEqual({ Aa: 'BB', BB: 'Aa' });
});
