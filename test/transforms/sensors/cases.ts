import { expect } from 'vitest';
import { parse } from 'yaml';
import { read } from '../../support/package-files.js';
import { ofKind } from './batches.js';

const START = Date.parse('2025-03-10T10:00:00Z');

const FILES = ['sensor-cases', 'expression-cases'];

/** The cases in test/fixtures, each with a topic of its own. */
export const CASES = FILES.flatMap((file) =>
  parse(read(`test/fixtures/${file}.yaml`)).map((one) => ({ ...one, file })),
).map(({ pipeline, records, ...rest }, at) => {
  const topic = `case${at + 1}`;
  const inputs = Object.entries(pipeline.inputs).map(([metric, input]) => [metric, { ...input, topic }]);
  return {
    ...rest,
    topic,
    settings: { ...pipeline, inputs: Object.fromEntries(inputs) },
    records: records.map(([second, value, key]) => ({
      topic,
      key,
      value,
      timestamp: START + second * 1000,
    })),
  };
});

/** Compares replay's lines, or stored events, with a case. The cases leave out the alerts that say that a clock stepped. */
export function expectResult(lines, { readings, alerts, rejected = 0, late = 0 }) {
  const compare = (found, fields, expected) =>
    expect(
      found.map((line, at) =>
        [...fields.map((field) => line[field]), line.time.slice(11, 19)].slice(0, expected[at]?.length),
      ),
    ).toEqual(expected);
  if (readings) compare(ofKind(lines, 'reading'), ['sensor', 'metric', 'value'], readings);
  compare(
    ofKind(lines, 'alert').filter(({ rule }) => rule !== 'clock'),
    ['sensor', 'rule', 'state'],
    alerts ?? [],
  );
  for (const [kind, count] of Object.entries({ rejected, late })) {
    if (count !== 'any') expect(ofKind(lines, kind)).toHaveLength(count);
  }
}
