import { type Command, Option } from 'commander';
import { inHome, targetOption } from '../flags.js';

export const portOption = () =>
  new Option('--port <port>', 'of the API and the dashboard (default: 8080, or a free one if that is taken)');

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('run the API and the dashboard alone until Ctrl-C')
    .addOption(portOption())
    .addOption(targetOption())
    .action(({ port, target }: { port?: string; target?: string }, command: Command) =>
      inHome(command, { 'http.port': port, target }, async (home, stop) =>
        (await import('../up/serve.js')).serve(home, stop),
      ),
    );
}
