import type { Command } from 'commander';
import { inHome, targetOption } from '../flags.js';

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .description('check what is reachable, and say what to do if not')
    .addOption(targetOption())
    .action(({ target }: { target?: string }, command: Command) =>
      inHome(command, { target }, async (home) => (await import('../doctor/doctor.js')).doctor(home)),
    );
}
