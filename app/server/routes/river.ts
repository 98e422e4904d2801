import { storedValues } from '../../../adapters/postgres/sensors/keys.js';
import { riverHour, riverPath } from '../../../model/api/sensors.js';
import type { Home } from '../../runtime/home.js';
import { type Api, described } from '../api.js';
import type { RedisReader } from '../redis-reader.js';

export function riverRoutes(api: Api, home: Home, redis: RedisReader): void {
  /** Redis may be catching up, so a key that it lacks is looked up in Postgres. Either alone is enough. */
  async function valuesOf(keys: string[]): Promise<(string | null)[]> {
    const cached = await redis.values(keys);
    const stored = async () => storedValues(await home.database(), keys);
    if (!Array.isArray(cached)) return stored();
    if (!cached.includes(null)) return cached;
    const others = await stored().catch(() => cached);
    return cached.map((value, i) => value ?? others[i] ?? null);
  }

  api.get(
    '/:hour(^\\d+-\\d+-\\d+-\\d+$)',
    described('One hour of the river in kelvin, as text, with "None" for no reading', riverHour, {
      params: riverPath,
    }),
    async ({ params: { hour } }) => {
      const at = (name: string) => valuesOf([`${name}-sensor1`, `${name}-sensor2`]);
      const unpadded = hour.replace(/\b0+(?=\d)/g, '');
      const [values, others] = await Promise.all([at(hour), unpadded === hour ? [] : at(unpadded)]);
      return { sensor1: values[0] ?? others[0] ?? 'None', sensor2: values[1] ?? others[1] ?? 'None' };
    },
  );
}
