// What the built-in context costs. Spark's job has none, so the peer is Quakeline with it turned off.
import { join } from 'node:path';
import { packagePath } from '../adapters/files/package-path.js';
import { catalogueOf, MILLION, medianDay, quakeline } from './batch.js';
import { assertSame, digestOf, publishedStar } from './compare-stars.js';
import { writeDay } from './generate.js';
import { inTurns } from './repeat.js';
import type { Results } from './results.js';
import { type Rig, withRig } from './rig.js';

const eventsOnly = async (rig: Rig, events: number) => join(await catalogueOf(rig, events), 'events.csv');

/** First runs on a million events and on the sample, with the context and without, and a daily run with it. */
export async function context(results: Results): Promise<void> {
  for (const [name, inputOf, most] of [
    ['A million events', (rig: Rig) => eventsOnly(rig, MILLION), 4],
    ['The sample', async () => packagePath('data'), 0.5],
  ] as const) {
    const { on, off } = await inTurns((enabled) =>
      withRig({ built_in_context: enabled }, async (rig) => {
        const work = `${name}, built-in context ${enabled ? 'on' : 'off'}`;
        return quakeline(rig, results, work, { input: await inputOf(rig) });
      }),
    );
    results.atMost(`${name}: seconds that built-in context adds to ${off.toFixed(1)}`, on - off, most);
  }

  await withRig({}, async (rig) => {
    const [input, day] = [await eventsOnly(rig, MILLION), join(rig.folder, 'day.csv')];
    await rig.quakeline('run', '--input', input).ended;
    writeDay(day, MILLION, { added: 10_000, revised: 500, among: 10_000 });
    await quakeline(rig, results, 'Daily run with built-in context', { input: day });
    const incremental = await digestOf(publishedStar(rig), true);
    await rig.quakeline('run', '--full-refresh', '--input', input, day).ended;
    assertSame('A full rebuild', incremental, await digestOf(publishedStar(rig), true));
  });
}

export async function contextScale(results: Results): Promise<void> {
  const firstRun = (events: number) =>
    withRig({}, async (rig) => {
      const work = `${events.toLocaleString('en-US')} events, built-in context`;
      const input = await eventsOnly(rig, events);
      const measured = await quakeline(rig, results, work, { input });
      results.add(
        `${work}, a day that moves a median`,
        'Quakeline',
        await medianDay(rig, results, work, input, events),
      );
      return measured;
    });
  const [one, ten] = [await firstRun(MILLION), await firstRun(10 * MILLION)];
  results.atMost('Built-in context, ten million / one million: time', ten.seconds / one.seconds, 12);
  results.atMost('Built-in context, ten million: peak GB', ten.own.megabytes / 1024, 1.5);
}
