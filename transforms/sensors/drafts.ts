import type { Measurement, Reading } from '../../model/sensors/records.js';
import { entry } from '../entry.js';
import type { Rules } from './alerts/thresholds.js';
import { BadMessage } from './messages/bad-message.js';
import { Draft } from './messages/expression-reader.js';
import { type Outcome, readingIn, recordTime } from './messages/member-reader.js';
import type { Begun } from './messages/topic-reader.js';
import type { PreviousMessages } from './previous.js';

/** What earlier messages have left. */
export interface Past {
  previous: PreviousMessages;
  rules: Rules;
  latest(of: Pick<Measurement, 'sensor' | 'metric'>): Measurement | undefined;
  /** It is not older than that one. */
  isCurrent(reading: Reading): boolean;
  /** It was read before, so it must not be worked out a second time. */
  isRepeat(reading: Reading): boolean;
}

export const readingOf = (one: Begun) => (one instanceof Draft ? one.reading : readingIn(one));

/** The places of a message's outcomes, in groups of one time, the oldest first. */
function byTime(outcomes: Begun[]): number[][] {
  const groups = new Map<number, number[]>();
  for (const [at, one] of outcomes.entries())
    entry(groups, readingOf(one)?.time ?? -Infinity, (): number[] => []).push(at);
  return [...groups].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, places]) => places);
}

/**
 * Works out what is left of one message's expressions, in order of time. At each time, plain values come first, then
 * those that use others in the order of the inputs, and then the rules' conditions, which see them all.
 * A member that `when` turns away gives undefined. A repeat has the value NaN, and so has a reading that needs a `past` and has none.
 */
export function finishDrafts(outcomes: Begun[], past?: Past): (Outcome | undefined)[] {
  const finished: (Outcome | undefined)[] = [];
  const keyOf = ({ metric, sensor }: Pick<Reading, 'metric' | 'sensor'>) => `${metric} ${sensor}`;
  // By metric and sensor, what the alerts have yet to see: at the time in hand, and current readings before that.
  const [present, earlier] = [new Map<string, Reading>(), new Map<string, Reading>()];
  /** By member too. A bad value must not pass for the last good one. */
  const spoilt = new Set<string>();

  function latestFor({ reader, reading: { sensor, member = 0 } }: Draft): Record<string, unknown> {
    const latest: Record<string, unknown> = {};
    for (const [metric = ''] of reader.needs.latest) {
      const key = outcomes.length > 1 ? keyOf({ metric, sensor }) : '';
      const reading = present.get(key) ?? earlier.get(key) ?? past?.latest({ sensor, metric });
      if (!spoilt.has(`${member} ${key}`)) latest[metric] = reading?.value;
    }
    return latest;
  }

  function finish(draft: Draft): Outcome | undefined {
    const { reader, scope, reading, faults, clock } = draft;
    if (!past) return reader.waits ? { ...reading, value: NaN } : reader.finish(draft);
    if (reader.waits) scope.latest = latestFor(draft);
    const kept = reader.needs.previous.length > 0 ? past.previous.of(reading) : undefined;
    // When a log is read again, a stored member is still the one before the next.
    if ((reading.derived || kept) && past.isRepeat(reading) && reading.time <= (kept?.time ?? Infinity))
      return Object.assign(reading, { derived: true });
    const undated = reader.timeWaits || (faults.time && !reading.refused);
    // The message before an older one is not known.
    const follows = kept && (undated || kept.isFollowedBy(reading, recordTime(reading.message, clock)));
    scope.previous = follows ? kept.fields : {};
    const outcome = reader.finish(draft);
    if (follows && !(faults.time && !draft.reading.refused))
      kept.fields =
        reader.toRemember(draft, outcome !== undefined && readingIn(outcome) !== undefined) ?? kept.fields;
    return outcome;
  }

  function waive(draft: Draft, reading: Reading): void {
    const rules = past?.rules.of(reading).filter(({ condition }) => condition) ?? [];
    if (rules.length === 0) return;
    draft.scope.latest = Object.assign(latestFor(draft), { [reading.metric]: reading.value });
    // Only a plain no, so that a fault never silences an alarm.
    reading.waived = rules
      .filter(({ condition }) => condition?.evaluate(draft.scope) === false)
      .map(({ name }) => name);
  }

  function note(outcome: Outcome): void {
    const reading = readingIn(outcome);
    if (reading && !Number.isNaN(reading.value)) present.set(keyOf(reading), reading);
    if (outcome instanceof BadMessage && outcome.spoils)
      spoilt.add(`${outcome.member ?? 0} ${keyOf(outcome.spoils)}`);
  }

  const waits = (at: number) => Number(outcomes[at] instanceof Draft && outcomes[at].reader.waits);
  for (const places of outcomes.length === 1 ? [[0]] : byTime(outcomes)) {
    for (const at of places.sort((a, b) => waits(a) - waits(b))) {
      const begun = outcomes[at] as Begun;
      const outcome = begun instanceof Draft ? finish(begun) : begun;
      finished[at] = outcome;
      if (outcome && outcomes.length > 1) note(outcome);
    }
    for (const at of places) {
      const [begun, reading] = [outcomes[at], finished[at] && readingIn(finished[at])];
      if (begun instanceof Draft && reading) waive(begun, reading);
    }
    for (const [key, reading] of present) if (past?.isCurrent(reading)) earlier.set(key, reading);
    present.clear();
  }
  return finished;
}
