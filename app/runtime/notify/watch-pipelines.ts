import { randomUUID } from 'node:crypto';
import { openStalls } from '../../../adapters/postgres/notify/incidents.js';
import { progressOf } from '../../../adapters/postgres/sensors/progress.js';
import { counted } from '../../../model/earthquakes/report.js';
import type { Progress } from '../../../model/sensors/ingest.js';
import { nameOf } from '../../../model/sensors/records.js';
import type { Home } from '../home.js';
import { raise, resolve } from './incidents.js';

const MEANT_TO_RUN = ['starting', 'running', 'failed'];

interface Seen {
  progress: Progress;
  /** As Temporal last gave it. */
  state: string | undefined;
  /** By this process's clock. Progress moves it on, and so does a reason to make none. */
  deadline: number;
}

/** An attempt that keeps failing at the same message may still begin with an empty commit, so that alone is not enough. */
function hasMoved(before: Progress, { seen_at, lag, counts }: Progress): boolean {
  return seen_at !== before.seen_at && (lag === 0 || counts.messages !== before.counts.messages);
}

function causeOf({ problem, waiting, lag, seen_at }: Progress, state?: string): string {
  const known = problem ?? (state === 'failed' ? 'Its workflow has failed.' : waiting[0]?.reason);
  const unread = lag > 0 ? `, with ${counted(lag, 'message')} unread` : '';
  const last = seen_at ? `It was last seen at ${seen_at}${unread}.` : 'It has never committed.';
  return `${last} ${known ?? 'Check that a worker is running, and see its log.'}`;
}

/** A partition that has waited this long. Its sensors are not watched, though the others are. */
const stuckIn = ({ waiting, seen_at }: Progress, ms: number) =>
  waiting.find(({ since }) => Date.parse(seen_at ?? since) - Date.parse(since) > ms);

/**
 * Gives a check that tells of each pipeline which should commit and does not, or cannot read one of its partitions.
 * Only the time for which the check has run counts, so a pause is no stall. At first, a pipeline has at least `startMs`.
 */
export function watchPipelines(home: Home, stateOf: (pipeline: string) => Promise<string>, startMs: number) {
  const { pipelines, stalled_after } = home.config.sensors;
  const seen = new Map<string, Seen>();

  async function check(pipeline: string, episode: string | undefined): Promise<void> {
    const progress = await progressOf(await home.database(), pipeline);
    const before = seen.get(pipeline);
    const moved = before !== undefined && hasMoved(before.progress, progress);
    const assumed = () => before?.state ?? (progress.seen_at ? 'running' : undefined);
    const state = progress.retired ? 'retired' : moved ? 'running' : await stateOf(pipeline).catch(assumed);
    const resting = !MEANT_TO_RUN.includes(state ?? '');
    const now = performance.now();
    const deadline =
      moved || resting ? now + stalled_after : (before?.deadline ?? now + Math.max(stalled_after, startMs));
    seen.set(pipeline, { progress, state, deadline });

    const incident = { rule: 'pipeline_stalled', pipeline } as const;
    // One that had failed before the watch began may be about to be started again.
    const justFailed = state === 'failed' && before !== undefined && before.state !== 'failed';
    const stuck = resting ? undefined : stuckIn(progress, stalled_after);
    if (episode) {
      const outcome = moved && !stuck ? 'is committing again' : state && resting && `has been ${state}`;
      if (outcome) await resolve(home, { ...incident, episode, message: `Pipeline ${pipeline} ${outcome}` });
    } else if (justFailed || now > deadline) {
      const message = `Pipeline ${pipeline} has stopped committing`;
      await raise(home, { ...incident, episode: randomUUID(), message, reason: causeOf(progress, state) });
    } else if (stuck && moved) {
      const message = `Pipeline ${pipeline} cannot read ${nameOf(stuck)}`;
      const reason = `Its sensors have not been watched since ${stuck.since}. ${stuck.reason}`;
      await raise(home, { ...incident, episode: randomUUID(), message, reason });
    }
  }

  return async (): Promise<void> => {
    const stalls = await openStalls(await home.database());
    for (const pipeline of Object.keys(pipelines)) await check(pipeline, stalls.get(pipeline));
    for (const [pipeline, episode] of stalls) {
      const message = `Pipeline ${pipeline} is no longer in the settings`;
      if (!seen.has(pipeline)) await resolve(home, { episode, rule: 'pipeline_stalled', pipeline, message });
    }
  };
}
