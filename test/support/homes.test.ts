import { expect, test } from 'vitest';
import { kafkaOf } from '../../app/runtime/sensors/addresses.js';
import { quakes, save } from './catalogue.js';
import { cleanUp, quakeline, testHome } from './homes.js';
import { kafkaTools } from './kafka.js';
import { rowsOf } from './pipelines.js';

test("a command works in its home's database and namespace, which no other home sees", async () => {
  const [one, other] = [testHome(), testHome()];
  const { workflow } = JSON.parse(
    (await quakeline(one, ['run', '--json', '--input', save(quakes(2))])).stdout,
  );
  const described = async (home) => (await home.temporal()).workflow.getHandle(workflow.id).describe();
  expect(await rowsOf(one, 'select from etl_run')).toHaveLength(1);
  expect((await described(one)).status.name).toBe('COMPLETED');
  expect(await rowsOf(other, 'select from etl_run')).toEqual([]);
  await expect(described(other)).rejects.toThrow(/not found/);
});

test("a broker serves one home at a time, and the next finds none of that one's topics", async () => {
  const topicsOf = async (home) => kafkaTools(await kafkaOf(home)).admin.listTopics();
  const first = testHome();
  await kafkaTools(await kafkaOf(first)).create('kept');
  expect(await topicsOf(testHome())).toEqual([]);
  expect(await topicsOf(first)).toEqual(['kept']);
  await cleanUp();
  expect(await topicsOf(testHome())).toEqual([]);
});
