import { expect, test } from 'vitest';
import { runProgram } from '../../../app/services/programs.js';

test.each([
  ['on standard error', 'echo progress; echo cause >&2', 'cause'],
  ['on standard output, beside bare colour codes', "echo cause; printf '\\033[0m' >&2", 'cause'],
  ['before a long help text', 'echo cause; seq 9', 'cause\n…\n6\n7\n8\n9'],
])('a program that fails is quoted when it gives its cause %s', async (_, script, said) => {
  await expect(runProgram('sh', ['-c', `${script}; exit 1`])).rejects.toHaveProperty(
    'message',
    `sh failed: ${said}`,
  );
});
