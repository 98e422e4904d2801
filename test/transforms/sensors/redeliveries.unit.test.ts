import { expect, test } from 'vitest';
import { Processor } from '../../../transforms/sensors/processor.js';
import { Redeliveries } from '../../../transforms/sensors/redeliveries.js';
import { ownPipeline, recordAt, T0 } from './batches.js';

const pipeline = ownPipeline({
  open: { sensor: 'id', value: 'v', time: { from: 'at', format: 'epoch_millis' } },
});

/** `VALUE:HEADER`, from one door in one second. */
function record(text) {
  const [v, delivery] = text.split(':');
  return recordAt(0, { id: 'D', v: Number(v), at: T0 }, { bridged: true, mqttTopic: 't', delivery });
}

function counted(texts, size, stored = []) {
  const processor = new Processor(pipeline);
  const values = [];
  for (let at = 0; at < texts.length; at += size) {
    const messages = texts.slice(at, at + size).map(record);
    const redeliveries = new Redeliveries(pipeline, messages);
    redeliveries.mark(redeliveries.candidates().filter((one) => stored.includes(one)));
    const output = processor.process(messages, { now: T0 });
    stored.push(...redeliveries.fresh(output));
    values.push(...output.readings.map(({ value }) => value));
  }
  expect(stored).toEqual([...new Set(stored)]);
  return values.join('');
}

test.each([
  ['a change back', '1:1 1,0:1 2,1:1 3', '101'],
  ["a publisher's resend", '1:1 1,1:1 2', '1'],
  ['equal messages at QoS 0', '1:0 901,1:0 902', '11'],
  ['QoS 1 after QoS 0', '1:0 901,1:1 1', '11'],
  ['a second write at QoS 0', '1:0 901,0:0 902,1:0 901 again,0:0 902 again,1:0 903 again', '101'],
  ['a redelivery of all', '1:1 1,0:1 2,1:1 3,1:1 1 again,0:1 2 again,1:1 3 again', '101'],
  ['a redelivery of one that was never written', '1:1 1,0:1 2,1:1 1 again,0:1 2 again,1:1 3 again', '101'],
  ['two redeliveries', '1:1 1 again,0:1 2 again,1:1 1 again,0:1 2 again', '10'],
  ['a redelivery of a resend', '1:1 1,1:1 2,0:1 3,1:1 2 again,0:1 3 again', '10'],
  ['a number that is used again', '1:1 1,0:1 2,1:1 1', '101'],
  ['records of 0.2.0', '1,1,0,1,1:1 4 again', '101'],
])('%s', (_, texts, expected) => {
  for (const size of [1, 2, 100]) expect(counted(texts.split(','), size)).toBe(expected);
});

test('a fingerprint that 0.2.0 stored still stops a redelivery', () => {
  expect(counted(['1:1 1 again', '0:1 2 again'], 1, ['TvZj4m54Guew1vBOFYpMK3'])).toBe('0');
});
