import { type Message, samePartition } from '../../../../model/sensors/records.js';
import { REVISIT_PAGE, type Revisit } from '../../../../model/sensors/revisit.js';
import { execute } from '../../pool.js';
import { placesOf } from './offsets.js';
import type { Edit } from './shard.js';

/** The page of rejected messages that comes before the letter `before`, in their order. */
export async function rejectedBefore(edit: Edit, before: number): Promise<Revisit[]> {
  const { max_messages, max_bytes } = REVISIT_PAGE;
  const page = [edit.shards, before, max_messages, max_bytes];
  const { rows } = await edit.run('sensors/edit/revisit/rejected', ...page);
  return rows.map(({ letters, counted, setAside, timestamp, mqttTopic, ...record }) => ({
    message: {
      ...record,
      timestamp: timestamp ?? setAside.at,
      mqttTopic: mqttTopic ?? undefined,
      bridged: mqttTopic !== null,
    },
    letters,
    counted,
    setAside,
    untimed: timestamp === null,
  }));
}

/** Each message with what is stored of it. Redeliveries are left out, and so are those that retention has just deleted. */
export async function withTraces({ db, pipeline }: Edit, messages: Message[]): Promise<Revisit[]> {
  const revisits = messages.map((message): Revisit => ({ message, counted: [], letters: [] }));
  for (let left = revisits; left[0]; ) {
    const { message: first } = left[0];
    const own = left.filter(({ message }) => samePartition(message, first));
    const range = [pipeline, first.topic, first.partition, first.offset, own.at(-1)?.message.offset];
    const rows = await execute(db, 'sensors/edit/revisit/traces', ...range);
    const traces = new Map(rows.map(({ offset, ...trace }) => [offset, trace]));
    for (const revisit of own) Object.assign(revisit, traces.get(revisit.message.offset));
    left = left.filter(({ message }) => !samePartition(message, first));
  }
  const places = await placesOf(db, pipeline, [...new Set(messages.map(({ topic }) => topic))]);
  return revisits.filter(
    ({ message, letters }) =>
      message.offset > (places.find((place) => samePartition(place, message))?.prunedOffset ?? -1) &&
      !letters.some(({ kind }) => kind === 'duplicate'),
  );
}
