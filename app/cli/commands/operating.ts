import { type Command, Option } from 'commander';
import { inHome, targetOption } from '../flags.js';

type Flags = { target?: string; port?: string; demo?: boolean };

const portOption = () =>
  new Option('--port <port>', 'of the API and the dashboard (default: 8080, or a free one if that is taken)');

/** The commands that keep Quakeline running, and check on it. */
export function addOperating(program: Command): void {
  program
    .command('up')
    .description('run the services, a worker, the daily schedules and the sensor pipelines until Ctrl-C')
    .addOption(targetOption())
    .addOption(portOption())
    .option('--demo', "run in the sample's home, with its earthquakes and simulated sensors")
    .action(({ target, port, demo }: Flags, command: Command) => {
      if (demo) program.setOptionValue('sample', true);
      const token = demo ? crypto.randomUUID() : undefined;
      return inHome(command, { target, 'http.port': port, 'http.write_token': token }, async (home, stop) =>
        (await import('../up/up.js')).up(home, stop, demo),
      );
    });

  program
    .command('worker')
    .description('run a worker alone until Ctrl-C')
    .addOption(targetOption())
    .action(({ target }: Flags, command: Command) =>
      inHome(command, { target }, async (home, stop) => (await import('../up/up.js')).work(home, stop)),
    );

  program
    .command('serve')
    .description('run the API and the dashboard alone until Ctrl-C')
    .addOption(portOption())
    .addOption(targetOption())
    .action(({ port, target }: Flags, command: Command) =>
      inHome(command, { 'http.port': port, target }, async (home, stop) =>
        (await import('../up/serve.js')).serve(home, stop),
      ),
    );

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

  program
    .command('doctor')
    .description('check what is reachable, and say what to do if not')
    .addOption(targetOption())
    .action(({ target }: Flags, command: Command) =>
      inHome(command, { target }, async (home) => (await import('../doctor/doctor.js')).doctor(home)),
    );
}
