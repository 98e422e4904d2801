import { crc32 } from 'node:zlib';
import { randomFor } from '../../bench/random.js';

export const SEED = Number(process.env.QUAKELINE_FAULT_SEED);
export const isFull = process.env.QUAKELINE_FAULT_FORM === 'full';

/** Whole numbers below a bound. Each name has a stream of its own, so a test draws the same when it runs alone. */
export function dice(name) {
  const random = randomFor(SEED, crc32(name));
  return (bound) => Math.floor(random() * bound);
}

/** All of the cases in the full form, and in the short one `count` of them, chosen by the seed. */
export function some(count, cases) {
  const roll = dice(JSON.stringify(cases));
  const kept = [...cases];
  while (!isFull && kept.length > count) kept.splice(roll(kept.length), 1);
  return kept;
}
