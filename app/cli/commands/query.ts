import type { Command } from 'commander';
import { messageOf } from '../../../model/errors.js';
import { untilStopped } from '../../runtime/waiting.js';
import { formatOption, inHome, targetOption } from '../flags.js';
import { type Format, formatRows } from '../output.js';

export function addQuery(program: Command): void {
  program
    .command('query')
    .description('run SQL on the published tables, by their bare names')
    .argument('<sql>')
    .addOption(targetOption())
    .addOption(formatOption())
    .action((text: string, { target, format }: { target?: string; format: Format }, command: Command) =>
      inHome(command, { target }, async (home, stop) => {
        const { destinationOf, GROUPS } = await import('../../runtime/destinations.js');
        const { warehouse } = await destinationOf(home, home.config.target);
        // A query cannot be called back, and closing the home would wait for it.
        untilStopped(stop).then(() =>
          home.services.close().finally(() => process.kill(process.pid, 'SIGKILL')),
        );
        // It goes on, since the query may not need what is new, or may be the remedy.
        for (const group of GROUPS)
          await warehouse.upgrade(group).catch((error) => home.log.warn(messageOf(error)));
        const { columns, rows } = await warehouse.query(text).catch(async (error) => {
          const { withPublishHint } = await import('../query-hint.js');
          throw await withPublishHint(error, text, warehouse);
        });
        console.log(formatRows(format, columns, rows));
      }),
    );
}
