import type { Command } from 'commander';
import { inHome, targetOption } from '../flags.js';
import { portOption } from './serve.js';

export function addUp(program: Command): void {
  program
    .command('up')
    .description('run the services, a worker, the daily schedules and the sensor pipelines until Ctrl-C')
    .addOption(targetOption())
    .addOption(portOption())
    .option('--demo', "run in the sample's home, with its earthquakes and simulated sensors")
    .action(
      ({ target, port, demo }: { target?: string; port?: string; demo?: boolean }, command: Command) => {
        if (demo) program.setOptionValue('sample', true);
        const token = demo ? crypto.randomUUID() : undefined;
        return inHome(command, { target, 'http.port': port, 'http.write_token': token }, async (home, stop) =>
          (await import('../up/up.js')).up(home, stop, demo),
        );
      },
    );

  program
    .command('worker')
    .description('run a worker alone until Ctrl-C')
    .addOption(targetOption())
    .action(({ target }: { target?: string }, command: Command) =>
      inHome(command, { target }, async (home, stop) => (await import('../up/up.js')).work(home, stop)),
    );
}
