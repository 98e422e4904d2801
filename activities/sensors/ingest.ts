import { setTimeout as sleep } from 'node:timers/promises';
import { Context } from '@temporalio/activity';
import type { KafkaConnection } from '../../adapters/kafka/connection.js';
import { StaleOffsetsError } from '../../adapters/kafka/reader.js';
import type { Pool } from '../../adapters/postgres/pool.js';
import {
  type Claim,
  claimShard,
  EditedError,
  FencedError,
  recordProblem,
} from '../../adapters/postgres/sensors/claim.js';
import { splitOf } from '../../adapters/postgres/sensors/edit/reshard.js';
import { consumerGroupOf, progressOf } from '../../adapters/postgres/sensors/progress.js';
import { revive, storedPipeline } from '../../adapters/postgres/sensors/stored-pipelines.js';
import { messageOf, TerminalError } from '../../model/errors.js';
import { isBuiltUnder } from '../../model/sensors/definition.js';
import { type IngestActivities, type ShardId, SLICE_MS } from '../../model/sensors/ingest.js';
import { type Commit, type DeadLetter, nameOf } from '../../model/sensors/records.js';
import type { Schemas } from '../../model/sensors/schemas.js';
import { isDeclared, pipelineNamed, pipelinesOf, type SensorSettings } from '../../model/sensors/settings.js';
import { adopt } from './edit/adopt.js';
import { type ReshardJob, reshard } from './edit/reshard.js';
import { closedText, retire } from './edit/retire.js';
import { openTopics } from './edit/topics.js';
import { ProgressReports } from './progress-reports.js';
import { runShard } from './run-shard.js';
import { ShardCount } from './shard-count.js';

/** A running shard commits every few seconds. One that has not for this long hangs on a dead connection. */
const STALL_MS = 120_000;
const REJECTION_WARNING_MS = 60_000;
const MOST_WARNINGS = 100;
const RESHARD_POLL_MS = 250;

interface IngestClients {
  settings: SensorSettings;
  database(): Promise<Pool>;
  kafka(): Promise<KafkaConnection>;
  schemas: Schemas;
  /** Whether there is anyone to tell of alerts. */
  notify: boolean;
  warn(message: string): void;
  /** The least time between two reports of progress to the workflow. */
  reportMs?: number;
}

export function createIngestActivities({
  settings,
  database,
  kafka,
  schemas,
  notify,
  warn,
  reportMs,
}: IngestClients): IngestActivities {
  const lastProblems = new Map<string, string>();
  const hushedUntil = new Map<string, number>();
  const warned = new Set<string>();
  const shardCount = new ShardCount(warn);

  /** Each attempt finds the same mistakes again, and a whole table may have one. */
  function warnOnce(warning: string): void {
    if (warned.has(warning) || warned.size >= MOST_WARNINGS) return;
    warned.add(warning);
    warn(warning);
  }

  /** Every loss, and one rejection now and then: a wrong mapping would otherwise look like a quiet topic. */
  function warnOfLetters(pipeline: string, letters: DeadLetter[]): void {
    for (const { kind, reason, message } of letters) {
      const sampled = kind === 'rejected' && Date.now() >= (hushedUntil.get(pipeline) ?? 0);
      if (sampled) hushedUntil.set(pipeline, Date.now() + REJECTION_WARNING_MS);
      else if (kind !== 'lost') continue;
      warn(
        `Pipeline ${pipeline}, ${nameOf(message)} offset ${message.offset}: ${reason}. ` +
          'To see all such: quakeline sensors tail --all --kind dead_letter',
      );
    }
  }

  async function report(id: ShardId, claim: Claim | undefined, error: unknown): Promise<void> {
    if (error instanceof FencedError) return;
    const problem = messageOf(error);
    const outcome = error instanceof TerminalError ? 'has stopped' : 'will try again';
    if (lastProblems.get(id.pipeline) !== problem) warn(`Pipeline ${id.pipeline} ${outcome}: ${problem}`);
    lastProblems.set(id.pipeline, problem);
    const stale = error instanceof StaleOffsetsError && error.pastEnd ? error.partitions : [];
    if (claim) await recordProblem(await database(), claim, problem, stale);
  }

  /** Whether the state is split as the plan says, or else it needs a new plan. The first shard changes it for all. */
  async function followPlan(id: ShardId, job: Omit<ReshardJob, 'topics'>): Promise<boolean> {
    const { pool, signal } = job;
    const isSplit = async () => ((await splitOf(pool, id.pipeline)) ?? id).shards === id.shards;
    if (await isSplit()) {
      // After a kill, the retry of an attempt still has the number from before the restart.
      return (await shardCount.of(pool, pipelineNamed(settings, id.pipeline))) === id.shards;
    }
    if (id.shard === 0) {
      const topics = async () => openTopics(job, await kafka());
      for (const line of await reshard({ ...job, topics })) warn(line);
      return isSplit();
    }
    while (!(await isSplit())) await sleep(RESHARD_POLL_MS, undefined, { signal });
    return true;
  }

  async function ingest(id: ShardId): Promise<void> {
    const context = Context.current();
    const until = Date.now() + SLICE_MS;
    const stalled = new AbortController();
    const signal = AbortSignal.any([context.cancellationSignal, stalled.signal]);
    let adopting = false;
    const watchdog: NodeJS.Timeout = setTimeout(
      // Counting long windows again, or a change of shards, may take longer than any commit.
      () =>
        adopting ? watchdog.refresh() : stalled.abort(new Error('Nothing was committed for 2 minutes.')),
      STALL_MS,
    );
    const reports = new ProgressReports(
      context,
      async () => progressOf(await database(), id.pipeline),
      reportMs,
    );
    let claim: Claim | undefined;
    try {
      // The workflow's next plan retires it.
      if (!isDeclared(settings, id.pipeline)) return;
      const pipeline = { ...pipelineNamed(settings, id.pipeline), shards: id.shards };
      const pool = await database();
      const attempt = { settings: pipeline, scheduledAt: context.info.currentAttemptScheduledTimestampMs };
      const onCommit = ({ deadLetters, warnings }: Pick<Commit, 'deadLetters' | 'warnings'>) => {
        for (const warning of warnings) warnOnce(`Pipeline ${id.pipeline}: ${warning}`);
        warnOfLetters(id.pipeline, deadLetters);
        watchdog.refresh();
        lastProblems.delete(id.pipeline);
        // A report covers the whole pipeline, so one shard's is enough.
        if (id.shard === 0) reports.offer();
      };
      const group = await consumerGroupOf(pool, settings.kafka, id.pipeline);
      const tell = (message: string) => warn(`Pipeline ${id.pipeline}: ${message}`);
      const run = { pool, schemas, pipeline, notify, until, signal, onCommit, group, warn: tell };
      adopting = true;
      if (!(await followPlan(id, { ...run, scheduledAt: attempt.scheduledAt }))) return;
      adopting = false;
      watchdog.refresh();
      // An edit, its own or an operator's, voids the state that the attempt has loaded.
      for (;;) {
        claim = await claimShard(pool, id, attempt, signal);
        if (claim.retired) return;
        adopting = !isBuiltUnder(claim.definition, pipeline);
        if (adopting) {
          const done = await adopt(pool, id, pipeline, { notify, signal });
          if (done) warn(done);
          watchdog.refresh();
          continue;
        }
        try {
          return await runShard({ ...run, claim, kafka: await kafka() });
        } catch (error) {
          if (!(error instanceof EditedError)) throw error;
        }
      }
    } catch (error) {
      // Paused, stopped or shutting down. What was committed stands, and the workflow decides what follows.
      if (context.cancellationSignal.aborted) return;
      await report(id, claim, error).catch(() => {});
      throw error;
    } finally {
      clearTimeout(watchdog);
      await reports.finish();
    }
  }

  async function planIngest(name: string, starting?: boolean) {
    const pool = await database();
    const stored = isDeclared(settings, name) ? undefined : await storedPipeline(pool, name);
    const shards = stored?.shards ?? (await shardCount.of(pool, pipelineNamed(settings, name), starting));
    if (!stored) await revive(pool, name, ['undeclared']);
    else {
      // Also when it counts as retired, since a kill may have come between two shards.
      const done = await retire(pool, stored, { as: stored.retired ?? 'undeclared' }, notify);
      if (!stored.retired)
        warn(`Pipeline ${name} is no longer in the settings, so it is retired. ${closedText(done)}`);
    }
    return { shards, heartbeatTimeout: settings.heartbeat_timeout, progress: await progressOf(pool, name) };
  }

  return {
    listPipelines: async (name) => pipelinesOf(settings, name ? [name] : []).map((pipeline) => pipeline.name),
    planIngest,
    ingest,
  };
}
