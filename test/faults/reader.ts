import { setTimeout as sleep } from 'node:timers/promises';
import { STAR } from '../../model/earthquakes/star.js';
import { ask } from '../support/catalogue.js';

const GLANCE = `SELECT ${STAR.tables.map(
  ({ name, key }) =>
    `(SELECT CONCAT(CAST(COUNT(*) AS STRING), ' ', CAST(BIT_XOR(${key}) AS STRING)) FROM ${name}) AS ${name}`,
)}`;

/** The count and a checksum of the keys of all the star's tables, and any model's value, from one query. */
export const glance = async (home) =>
  (await ask(home, home.config.models ? `${GLANCE}, (SELECT n FROM total) AS total` : GLANCE))[0];

/**
 * Queries the star until `stop` is called, which gives each different answer or error in the order seen.
 * A query keeps the BigQuery emulator busy, so it is asked only when a request has passed `proxy` since the last.
 */
export function startReader(home, proxy = undefined) {
  const seen = [];
  let reading = true;
  async function look() {
    const answer = await glance(home).catch((error) => error.message);
    if (JSON.stringify(answer) !== JSON.stringify(seen.at(-1))) seen.push(answer);
  }
  const first = look();
  const done = first.then(async () => {
    let asked = 0;
    while (reading) {
      await sleep(proxy ? 500 : 200);
      if (proxy?.requests.length === asked) continue;
      asked = proxy?.requests.length;
      await look();
    }
  });
  async function stop() {
    reading = false;
    await done;
    await look();
    return seen;
  }
  return { first, stop };
}
