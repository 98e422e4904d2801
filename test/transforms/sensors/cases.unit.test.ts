import { test } from 'vitest';
import { pipelineOf, replayed } from './batches.js';
import { CASES, expectResult } from './cases.js';

test.each(CASES)('$name', async ({ settings, records, ...expected }) => {
  for (const max_messages of [1, 2, 3, 100]) {
    expectResult(
      await replayed(pipelineOf('own', { ...settings, batch: { max_messages } }), records),
      expected,
    );
  }
});
