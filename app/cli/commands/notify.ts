import { type Command, Option } from 'commander';
import { inHome } from '../flags.js';

export function addNotify(program: Command): void {
  program
    .command('notify')
    .description('list the destinations of notifications, try them, or watch without a worker')
    .argument('[destinations...]', 'their names (default: all)')
    .option('--test', 'send a trial to each, and exit with 1 if any fails')
    .addOption(
      new Option('--watch', 'watch and notify until Ctrl-C, to be told when every worker has gone').conflicts(
        'test',
      ),
    )
    .action(async (names: string[], flags: { test?: boolean; watch?: boolean }, command: Command) => {
      if (flags.watch && names.length > 0) command.error('error: --watch takes no destinations');
      const { list, trial, watch } = await import('../notify.js');
      await inHome(command, {}, (home, stop) =>
        flags.watch ? watch(home, stop) : flags.test ? trial(home, names, stop) : list(home, names),
      );
    });
}
