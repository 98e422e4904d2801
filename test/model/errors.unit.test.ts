import { Client, Connection } from '@temporalio/client';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../app/services/ports.js';
import { messageOf } from '../../model/errors.js';

test('a failed call to Temporal is told with its cause', async () => {
  const address = `127.0.0.1:${await freePort()}`;
  const connection = Connection.lazy({ address, interceptors: [] });
  onTestFinished(() => connection.close());
  const started = new Client({ connection }).workflow.start('any', { workflowId: 'one', taskQueue: 'any' });
  expect(await started.catch(messageOf)).toMatch(
    new RegExp(`^Temporal: Failed to start Workflow: .*ECONNREFUSED ${address}`),
  );
});
