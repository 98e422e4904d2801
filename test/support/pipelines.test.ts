import { expect, test } from 'vitest';
import { attempt } from '../activities/sensors/batches.js';
import { ownPipeline, recordAt, T0 } from '../transforms/sensors/batches.js';
import { testHome } from './homes.js';
import { rowsOf, wrongWindows } from './pipelines.js';

const minute = (n) => new Date(T0 + n * 60_000);

test('wrongWindows names a window that is missing, final or open, and one that is miscounted', async () => {
  const home = testHome();
  const window = { size: '10m', slide: '5m' };
  const pipeline = ownPipeline({ v: { sensor: 's', value: 'v' } }, { window, watermark: '0s' });
  const readings = [1, 7, 31].flatMap((at) => ['a', 'b'].map((s) => recordAt(at * 60, { s, v: 1 })));
  await (await attempt(await home.database(), pipeline)).feed(readings);
  expect(await wrongWindows(home, 'own')).toEqual([]);

  // Their readings are still in the windows that overlap them.
  const lost = `delete from sensor_windows where sensor = 'a' and window_start = any ($1)`;
  await rowsOf(home, lost, [minute(0), minute(30)]);
  await rowsOf(
    home,
    `update sensor_windows set count = 9 where sensor = 'b' and window_start = $1`,
    minute(5),
  );
  expect(await wrongWindows(home, 'own')).toEqual([
    ['a', minute(0), minute(10), null, 2],
    ['a', minute(30), minute(40), null, 1],
    ['b', minute(5), minute(15), 9, 1],
  ]);

  await rowsOf(home, 'delete from sensor_windows');
  expect(await wrongWindows(home, 'own')).toHaveLength(10);
});
