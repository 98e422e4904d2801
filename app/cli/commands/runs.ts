import type { Command } from 'commander';
import { SettingsError } from '../../../model/errors.js';
import { printable } from '../../runtime/printable.js';
import { inHome, wholeNumber } from '../flags.js';
import { toJson } from '../output.js';

export function addRuns(program: Command): void {
  program
    .command('runs')
    .description('list past runs, or show the report of one')
    .argument('[run]', "a run's number", wholeNumber)
    .option('--limit <count>', 'how many to list, the latest first', wholeNumber, 20)
    .option('--json', 'print the reports as one JSON array')
    .action((run: number | undefined, { limit, json }: { limit: number; json?: boolean }, command: Command) =>
      inHome(command, {}, async (home) => {
        const { listRuns } = await import('../../../adapters/postgres/earthquakes/reports.js');
        const { historyText, reportText } = await import('../earthquakes/report-text.js');
        const reports = await listRuns(await home.database(), { run, limit });
        const [first] = reports;
        if (run && !first) throw new SettingsError(`There is no run ${run}. List them with: quakeline runs`);
        if (json) console.log(toJson(reports, 2));
        else if (!first) console.error('No runs yet. Start one with: quakeline run --input <files>');
        else if (run) console.log(reportText(first) + (first.error ? `\n\n${printable(first.error)}` : ''));
        else console.log(historyText(reports));
      }),
    );
}
