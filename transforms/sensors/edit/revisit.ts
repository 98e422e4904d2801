import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type { BatchOutput, DeadLetter, Message, Reading } from '../../../model/sensors/records.js';
import type { PastKey, Revisit, Revisited } from '../../../model/sensors/revisit.js';
import { entry } from '../../entry.js';
import { redisKeyOf } from '../processor.js';

type Failure = Pick<DeadLetter, 'kind' | 'reason'>;

const UNREAD: Failure = { kind: 'rejected', reason: 'no input reads it now' };
const TOO_OLD: Failure = {
  kind: 'rejected',
  reason: 'retention has deleted the readings that it would be counted with',
};

const OUT_OF_TURN: Failure = {
  kind: 'rejected',
  reason:
    'its expression needs the messages before it, which a retry does not read; use quakeline sensors start --from',
};

/** The same pipeline, in which no reading is ever late. */
export const withoutLateness = (pipeline: Pipeline): Pipeline => ({
  ...pipeline,
  window: undefined,
  join: undefined,
  expire_after: null,
});

/** Only a message that has never counted can be a redelivery of another. */
export const hasCounted = ({ counted, letters }: Revisit): boolean =>
  counted.length > 0 || letters.some(({ kind }) => kind === 'late');

const keyOf = ({ member = 0, metric }: Reading) => `${member} ${metric}`;

/** A letter may hold a copy of its message. The timestamp tells apart two logs that had one name. */
const placeOf = ({ topic, partition, offset, timestamp }: Message) =>
  `${topic} ${partition} ${offset} ${timestamp}`;

function byMessage<Row extends { message: Message }>(rows: Row[]): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) entry(groups, placeOf(row.message), () => []).push(row);
  return groups;
}

/** The first letters stay, since they are the ones with the bytes, and the archive may have them already. */
function refile(result: Revisited, { letters }: Revisit, failures: DeadLetter[], counted: string[]): void {
  for (const [at, { id, kind }] of letters.entries()) {
    const failure = failures[at];
    result.change[kind] -= 1;
    if (failure) {
      result.standing.push({
        id,
        kind: failure.kind,
        reason: failure.reason,
        counted: at === 0 ? counted : [],
      });
      result.change[failure.kind] += 1;
    } else result.taken.push(id);
  }
}

function fileAnew(result: Revisited, failures: DeadLetter[]): void {
  result.change.unknown += 1;
  for (const failure of failures) {
    result.newLetters.push(failure);
    result.change[failure.kind] += 1;
  }
}

/** What to change, so that the store holds what these messages give today, once. */
export function settle(
  revisits: Revisit[],
  output: BatchOutput,
  { prunedTo, windows }: { prunedTo: number; windows: boolean },
): Revisited {
  const [readingsOf, lettersOf] = [byMessage(output.readings), byMessage(output.deadLetters)];
  const [repeatsOf, partial] = [byMessage(output.repeats), new Set(output.partial)];
  const change = { unknown: 0, late: 0, rejected: 0, duplicate: 0, lost: 0 };
  const result: Revisited = { readings: [], newLetters: [], standing: [], taken: [], failures: [], change };
  for (const revisit of revisits) {
    const { message, letters, counted } = revisit;
    const known = new Set(counted);
    const isUnknown = (reading: Reading) => !known.has(keyOf(reading));
    // A member that left no letter may have been a repeat of one that retention has deleted.
    const unseen = (readingsOf.get(placeOf(message)) ?? []).filter(
      (reading) =>
        isUnknown(reading) && !(reading.listed && reading.time <= prunedTo && letters.length === 0),
    );
    const worked = unseen.filter(({ value }) => !Number.isNaN(value));
    const fresh = worked.filter(({ time }) => !windows || time > prunedTo);
    const failures = [...(lettersOf.get(placeOf(message)) ?? [])];
    if (worked.length < unseen.length) failures.push({ ...OUT_OF_TURN, message });
    if (fresh.length < worked.length) failures.push({ ...TOO_OLD, message });
    if (fresh.length + failures.length === 0) {
      if (letters.length === 0) continue;
      const needless = partial.has(message) || repeatsOf.get(placeOf(message))?.some(isUnknown);
      // A wrong `when` must not cost the only copy.
      if (!needless) failures.push({ ...UNREAD, message });
    }

    for (const reading of fresh) result.readings.push(reading);
    const rejection = failures.find(({ kind }) => kind === 'rejected');
    if (rejection) result.failures.push(rejection);
    if (letters.length + counted.length === 0) fileAnew(result, failures);
    else refile(result, revisit, failures, [...known, ...fresh.map(keyOf)]);
  }
  return result;
}

/** The keys of the messages that gave these readings. `values` has the last text of each. */
export function pastKeys(revisits: Revisit[], readings: Reading[], values: Map<string, string>): PastKey[] {
  const fresh = new Set(readings.map(({ message }) => message));
  const keys = new Map<string, PastKey>();
  for (const { message, setAside } of revisits.filter(({ message }) => fresh.has(message))) {
    const key = redisKeyOf(message) as string;
    keys.set(key, { key, value: values.get(key) as string, offset: message.offset, batch: setAside?.batch });
  }
  return [...keys.values()];
}
