import type { Input } from '../../../model/sensors/input.js';
import { DEFAULT_LIMITS } from '../../../model/sensors/pipeline.js';
import type { Message } from '../../../model/sensors/records.js';
import { BadMessage } from './bad-message.js';
import { type Outcome, TopicReader } from './topic-reader.js';

/** `now` stands in for a record's missing timestamp. When `live`, it also bounds one that is ahead of the clock. */
export type Decoder = (message: Message, now: number, live?: boolean) => Outcome;

/** For the library: the first reading of `metric` in a message of text. `Processor` gives all, and reads every format. */
export function createDecoder(metric: string, input: Input): Decoder {
  const reader = new TopicReader([[metric, input]], DEFAULT_LIMITS);
  return (message, now, live = false) => {
    const outcomes: Outcome[] = [];
    reader.read(message, { now, live }, outcomes);
    return outcomes[0] ?? new BadMessage('the input selects nothing in the message');
  };
}
