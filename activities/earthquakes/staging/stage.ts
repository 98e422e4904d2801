import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parquetScan } from '../../../adapters/duckdb/views.js';
import { withScratch } from '../../../adapters/files/scratch.js';
import { saveTask } from '../../../adapters/postgres/earthquakes/runs.js';
import { sql } from '../../../adapters/sql/statements.js';
import type { ContextKind } from '../../../model/earthquakes/input.js';
import type { Day, Output, Plan } from '../../../model/earthquakes/plan.js';
import { STAGED_REPORTS } from '../../../model/earthquakes/sources.js';
import type { Part } from '../../../model/tables.js';
import { withLayersAsPlanned } from '../layers/versions.js';
import { Engine } from '../star/engine.js';
import type { Step } from '../step.js';
import type { stageDays } from './stage-days.js';

export const STAGE_DAYS = 'activities/earthquakes/staging/stage-days';

type Task = Plan['tasks'][number];

const textOf = ({ day, rows, hash }: Day) => `${day} ${rows} ${hash}`;

const scanOf = async (step: Step, parts: Part[]) =>
  `(${parquetScan(await (await step.parts()).files(parts))})`;

/** A day is kept from an earlier staged file if its rows there have the hash that Postgres has for it. */
async function divideDays(step: Step, engine: () => Promise<Engine>, task: Task) {
  const { rows: days } = await step.db.query<Day>(sql('earthquakes/staging/days'), [
    task[0]?.from,
    task.at(-1)?.to,
  ]);
  const earlier = [
    ...new Map(task.flatMap(({ earlier }) => earlier.map((part) => [part.name, part]))).values(),
  ];
  const query = async () => sql('earthquakes/staging/earlier-days', { earlier: await scanOf(step, earlier) });
  const held = new Set(
    earlier.length > 0 ? (await (await engine()).rows<Day>(await query())).map(textOf) : [],
  );
  return task.map((partition) => {
    const own = days.filter(({ day }) => partition.from <= day && day < partition.to);
    return {
      ...partition,
      changed: own.filter((day) => !held.has(textOf(day))),
      kept: own.filter((day) => held.has(textOf(day))).map(({ day }) => day),
    };
  });
}

async function stagePartitions(step: Step, task: Task, scratch: string, engine: () => Promise<Engine>) {
  const { run, threads, signal } = step;
  const { figures, points } = run.plan;
  const store = await step.parts();
  const partitions = await divideDays(step, engine, task);

  const wanted = partitions.flatMap(({ changed }) => changed);
  const parsed = run.parsed.events.filter(
    ({ days }) => days && wanted.some(({ day }) => days.from <= day && day < days.to),
  );
  const job = {
    run: run.key,
    settings: run.settings,
    dimensions: figures.dimensions,
    partitions: partitions.map(({ from, changed }) => ({ from, days: changed })),
    // Postgres has the rows of any that is lost.
    parsed: await store.files(parsed).catch(() => []),
    points: {} as Partial<Record<ContextKind, string[]>>,
  };
  for (const [kind, parts] of Object.entries(points))
    job.points[kind as ContextKind] = await store.files(parts);

  const outputs: Output[] = [];
  const saveNext = async ({ content }: { content: Uint8Array }) => {
    const { from, rows, fingerprint, kept, earlier } = partitions[
      outputs.length
    ] as (typeof partitions)[number];
    if (kept.length > 0) {
      const path = join(scratch, `changed-${from}.parquet`);
      await writeFile(path, content);
      const slots = {
        earlier: await scanOf(step, earlier),
        changed: `(${parquetScan([path])})`,
        partition: from,
        days: kept.join(),
      };
      ({ content } = await (await engine()).encode(sql('earthquakes/staging/combine', slots)));
    }
    const part = await store.save(STAGED_REPORTS.name, { content, rows, partition: from });
    outputs.push({ model: STAGED_REPORTS.name, fingerprint, parts: [part] });
  };
  await step.withConnections((database) =>
    threads.run<typeof stageDays>([STAGE_DAYS, 'stageDays'], { ...job, database }, signal, saveNext),
  );
  return outputs;
}

/** Writes the staged file of each of a task's partitions. They are named after their content, so doing it twice is harmless. */
export async function stage(step: Step, index: number): Promise<void> {
  const { tasks, layers } = step.run.plan;
  step.progress(`task ${index + 1} of ${tasks.length}`);
  const outputs = await withScratch(async (scratch) => {
    let opening: Promise<Engine> | undefined;
    const engine = () => (opening ??= Engine.open(scratch, { threads: 1 }, step.signal));
    return withLayersAsPlanned(step, layers, () =>
      stagePartitions(step, tasks[index] as Task, scratch, engine),
    ).finally(async () => (await opening)?.close());
  });
  await saveTask(step.db, step.run, index, outputs);
}
