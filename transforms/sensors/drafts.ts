import type { Measurement, Reading } from '../../model/sensors/records.js';
import { entry } from '../entry.js';
import type { Rules } from './alerts/thresholds.js';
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
    entry(groups, readingOf(one)?.time ?? 0, (): number[] => []).push(at);
  return [...groups].sort(([a], [b]) => a - b).map(([, places]) => places);
}

/**
 * Works out what is left of one message's expressions, in order of time. At each time, plain values come first, then
 * those that use others in the order of the inputs, and then the rules' conditions, which see them all.
 * A member that `when` turns away gives undefined. A repeat has the value NaN, and so has a reading that needs a `past` and has none.
 */
export function finishDrafts(outcomes: Begun[], past?: Past): (Outcome | undefined)[] {
  const finished: (Outcome | undefined)[] = [];
  /** The alerts have yet to see these. */
  const fresh = new Map<string, Reading>();
  const latestOf = (sensor: string, metric: string) =>
    fresh.get(`${metric} ${sensor}`) ?? past?.latest({ sensor, metric });
  const latestFor = ({ reader, reading }: Draft) =>
    Object.fromEntries(
      reader.needs.latest.map(([metric]) => [metric, latestOf(reading.sensor, metric as string)?.value]),
    );

  function finish(draft: Draft): Outcome | undefined {
    const { reader, scope, reading, faults, clock } = draft;
    if (!past) return reader.waits ? { ...reading, value: NaN } : reader.finish(draft);
    if (reader.waits) scope.latest = latestFor(draft);
    const kept = reader.needs.previous.length > 0 ? past.previous.of(reading) : undefined;
    const isRepeat = reading.derived && past.isRepeat(reading);
    // When a log is read again, a stored member is still the one before the next.
    if (isRepeat && reading.time <= (kept?.time ?? Infinity)) return reading;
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
    draft.scope.latest = { ...latestFor(draft), [reading.metric]: reading.value };
    // Only a plain no, so that a fault never silences an alarm.
    reading.waived = rules
      .filter(({ condition }) => condition?.evaluate(draft.scope) === false)
      .map(({ name }) => name);
  }

  const waits = (at: number) => Number(outcomes[at] instanceof Draft && outcomes[at].reader.waits);
  for (const places of outcomes.length === 1 ? [[0]] : byTime(outcomes)) {
    const judged: [Draft, Reading][] = [];
    for (const at of places.sort((a, b) => waits(a) - waits(b))) {
      const begun = outcomes[at] as Begun;
      const outcome = begun instanceof Draft ? finish(begun) : begun;
      finished[at] = outcome;
      const reading = outcome && readingIn(outcome);
      if (!reading || Number.isNaN(reading.value)) continue;
      if (begun instanceof Draft) judged.push([begun, reading]);
      if (outcomes.length > 1 && past?.isCurrent(reading))
        fresh.set(`${reading.metric} ${reading.sensor}`, reading);
    }
    for (const [draft, reading] of judged) waive(draft, reading);
  }
  return finished;
}
