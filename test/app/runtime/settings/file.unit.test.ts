import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, test, vi } from 'vitest';
import { loadConfig } from '../../../../app/runtime/settings/load.js';
import { scratch } from '../../../support/homes.js';

const YAML = `# Réglages
target: emulator
reading:
  date_order: day-first
  columns:
    mag: [Büyüklük]
`;
const path = join(scratch(), 'quakeline.yaml');

function load(content) {
  writeFileSync(path, content);
  return loadConfig({ config: path }, {}, {});
}
const EXPECTED = { target: 'emulator', reading: { date_order: 'day-first', columns: { mag: ['Büyüklük'] } } };

test.each([
  ['a byte-order mark', `\ufeff${YAML}`],
  ['UTF-16', iconv.encode(`\ufeff${YAML}`, 'utf-16le')],
  ['big-endian UTF-16 with no mark', iconv.encode(YAML, 'utf-16be')],
  ['CRLF', YAML.replaceAll('\n', '\r\n')],
  ['bare CR', YAML.replaceAll('\n', '\r')],
  ['no-break spaces', YAML.replaceAll(' ', '\u00a0')],
  ['a comment in a code page', Buffer.concat([iconv.encode('# Настройки\n', 'cp1251'), Buffer.from(YAML)])],
  ['a section with nothing in it', `${YAML}schedule:\n  # cron: 0 3 * * *\n`],
])('reads quakeline.yaml with %s', (_, content) => {
  expect(load(content)).toMatchObject(EXPECTED);
});

test('reads Windows-1252 and says so', () => {
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValueOnce(true);
  expect(load(iconv.encode(YAML, 'windows-1252'))).toMatchObject(EXPECTED);
  expect(stderr).toHaveBeenCalledWith(
    expect.stringContaining('line 6 is not UTF-8, and is read as windows-1252'),
  );
  stderr.mockRestore();
});

test.each([
  ['another code page', iconv.encode('input: данные\n', 'cp1251'), /line 1 is not UTF-8/],
  ['a misspelt key', YAML.replace('date_order', 'dateOrder'), /line 4: unknown key .* mean "date_order"/],
  ['a misspelt column', YAML.replace('mag:', 'magtype:'), /line 6: unknown key .* mean "mag_type"/],
  ['a misspelt value', YAML.replace('emulator', 'Emulator.'), /line 2: target: .*"emulator"/],
  ['a number as text', 'keep_runs: "4"', /line 1: keep_runs: .*expected number/],
  ['tabs', YAML.replace(/^ +/gm, '\t'), /line 4: Tabs are not allowed/],
  ['a repeated key', `${YAML}target: local\n`, /line 7: .*unique/],
])('names the line of %s', (_, content, message) => {
  expect(() => load(content)).toThrow(message);
});

test('names that look like numbers are kept as they are written', () => {
  const { sensors } = load(`sensors: { pipelines: { machines: { inputs: { temperature: {
    when: { id: [0x00158d0001a2b3c4, 12345678901234567890, 7] },
    thresholds: { high_temperature: { above: 0x10, sensors: { 007: off, 0x00158d0001a2b3c4: off } } } } } } } }`);
  const { when, thresholds } = sensors.pipelines.machines.inputs.temperature;
  expect(when).toEqual({ id: ['0x00158d0001a2b3c4', '12345678901234567890', 7] });
  expect(thresholds.high_temperature).toMatchObject({
    above: 16,
    sensors: { '007': null, '0x00158d0001a2b3c4': null },
  });
});
