// What declustering costs. The peer is Quakeline on the same events as blasts, which have no sequences.
import { join } from 'node:path';
import { MILLION, quakeline } from './batch.js';
import { writeSequences } from './generate.js';
import { inTurns } from './repeat.js';
import type { Results } from './results.js';
import { withRig } from './rig.js';

export async function sequences(results: Results): Promise<void> {
  const firstRun = (work: string, events: number, shape = {}) =>
    withRig({}, (rig) => {
      const input = join(rig.folder, 'events.csv');
      writeSequences(input, events, shape);
      return quakeline(rig, results, work, { input });
    });
  const { on, off } = await inTurns((on) =>
    firstRun(`A million ${on ? 'earthquakes in sequences' : 'blasts'}`, MILLION, { blasts: !on }),
  );
  results.atMost(`A million: what sequences add to ${off.toFixed(1)} s, as a share`, on / off - 1, 0.2);
  const swarm = await firstRun('A swarm of a million', MILLION, { swarm: true });
  results.atMost('A swarm / a million in sequences: time', swarm.seconds / on, 1.5);
  const ten = await firstRun('Ten million earthquakes in sequences', 10 * MILLION);
  results.atMost('Ten million / one million: time', ten.seconds / on, 12);
}
