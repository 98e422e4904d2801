import { readdirSync, readFileSync } from 'node:fs';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { expect, test } from 'vitest';
import { WORKFLOWS } from '../../app/runtime/temporal/worker.js';
import * as workflows from '../../workflows/index.js';
import { fixtureOf, releases } from './releases.js';

Runtime.install({ logger: new DefaultLogger('ERROR') });

const recorded = releases().flatMap((version) =>
  readdirSync(fixtureOf(version, 'histories')).map((file) => {
    const { workflowId, events } = JSON.parse(readFileSync(fixtureOf(version, 'histories', file), 'utf8'));
    return { name: `${version}/${file}`, workflowId, history: { events } };
  }),
);

/** The error of each history that today's workflows cannot follow. */
async function replay(histories) {
  // A pipeline knows its own id by its task queue, for which a replay would make up a name.
  const results = Worker.runReplayHistories({ ...WORKFLOWS, taskQueue: 'quakeline' }, histories);
  const errors = [];
  for await (const { error } of results) errors.push(error?.message);
  expect(errors).toHaveLength(histories.length);
  return errors.flatMap((error, at) => (error ? `${histories[at].name}: ${error}` : []));
}

test('every workflow type has a recorded history', () => {
  const types = recorded.map(
    ({ history }) => history.events[0].workflowExecutionStartedEventAttributes.workflowType.name,
  );
  expect(new Set(types)).toEqual(new Set(Object.keys(workflows)));
});

test('every recorded history replays', async () => {
  expect(await replay(recorded)).toEqual([]);
});

test('a history with other steps does not', async () => {
  const completed = JSON.stringify(recorded.find(({ name }) => name.endsWith('etl-completed.json')));
  expect(await replay([JSON.parse(completed.replace('auditStar', 'checkStar'))])).toEqual([
    expect.stringMatching(/nondeterminism/i),
  ]);
});
