import { randomUUID } from 'node:crypto';
import { openStalls } from '../../../adapters/postgres/notify/incidents.js';
import { progressOf } from '../../../adapters/postgres/sensors/progress.js';
import type { Home } from '../home.js';
import { stateOf } from '../sensors/control.js';
import { raise, resolve } from './incidents.js';

const MEANT_TO_RUN = ['starting', 'running', 'failed'];

interface Seen {
  seenAt: string | null;
  /** As Temporal last gave it. */
  state: string | undefined;
  /** By this process's clock. A commit moves it on, and so does a reason not to commit. */
  deadline: number;
}

/**
 * Gives a check that tells of each pipeline which should commit and does not. Only the time that it has itself
 * watched counts, so a rest is no stall. At first, a pipeline has at least `startMs`.
 */
export function watchPipelines(
  home: Home,
  askTemporal: <T>(ask: () => Promise<T>) => Promise<T>,
  startMs: number,
) {
  const { pipelines, stalled_after } = home.config.sensors;
  const seen = new Map<string, Seen>();

  async function check(pipeline: string, stall?: { episode: string; committed: boolean }): Promise<void> {
    const { seen_at: seenAt, problem } = await progressOf(await home.database(), pipeline);
    const before = seen.get(pipeline);
    const moved = before !== undefined && seenAt !== before.seenAt;
    const state = moved
      ? 'running'
      : await askTemporal(() => stateOf(home, pipeline)).catch(
          () => before?.state ?? (seenAt ? 'running' : undefined),
        );
    const resting = !MEANT_TO_RUN.includes(state ?? '');
    const now = performance.now();
    const deadline =
      moved || resting ? now + stalled_after : (before?.deadline ?? now + Math.max(stalled_after, startMs));
    seen.set(pipeline, { seenAt, state, deadline });

    const incident = { rule: 'pipeline_stalled', pipeline } as const;
    // One that had failed before the watch began may be about to be started again.
    const justFailed = state === 'failed' && before !== undefined && before.state !== 'failed';
    if (stall) {
      const outcome = stall.committed ? 'is committing again' : state && resting && `has been ${state}`;
      if (outcome) await resolve(home, { ...incident, ...stall, message: `Pipeline ${pipeline} ${outcome}` });
    } else if (justFailed || now > deadline) {
      const cause = state === 'failed' ? 'Its workflow has failed.' : 'Is a worker running?';
      await raise(home, {
        ...incident,
        episode: randomUUID(),
        message: `Pipeline ${pipeline} has stopped committing`,
        reason: `${seenAt ? `Its last commit was at ${seenAt}.` : 'It has never committed.'} ${problem ?? cause}`,
      });
    }
  }

  return async (): Promise<void> => {
    const stalls = await openStalls(await home.database());
    for (const name of Object.keys(pipelines))
      await check(
        name,
        stalls.find(({ pipeline }) => pipeline === name),
      );
    for (const stall of stalls.filter(({ pipeline }) => !Object.hasOwn(pipelines, pipeline))) {
      const message = `Pipeline ${stall.pipeline} is no longer in the settings`;
      await resolve(home, { ...stall, rule: 'pipeline_stalled', message });
    }
  };
}
