import { type Command, Option } from 'commander';
import { SCALES } from '../../../model/api/filter-words.js';
import type { DiffFlags } from '../earthquakes/diff.js';
import type { FetchFlags } from '../earthquakes/fetch.js';
import type { RejectsFlags, RunsFlags } from '../earthquakes/history.js';
import type { StatsFlags } from '../earthquakes/stats.js';
import { formatOption, inHome, parseFilters, targetOption, wholeNumber, withFilters } from '../flags.js';
import type { Format } from '../output.js';

const history = () => import('../earthquakes/history.js');

/** The commands that read what runs have left, and `fetch`. */
export function addEarthquakes(program: Command): void {
  program
    .command('query')
    .description('run SQL on the published tables, by their bare names')
    .argument('<sql>')
    .addOption(targetOption())
    .addOption(formatOption())
    .action((text: string, { target, format }: { target?: string; format: Format }, command: Command) =>
      inHome(command, { target }, async (home, stop) =>
        (await import('../query.js')).query(home, stop, text, format),
      ),
    );

  withFilters(program.command('stats'))
    .description("estimate the magnitude of completeness and the b-value of the star's earthquakes")
    .addOption(
      new Option('--scale <scale>', 'magnitudes as reported, or as Mw').choices(SCALES).default('mag'),
    )
    .option('--json', 'print one JSON object')
    .addOption(targetOption())
    .action(async ({ target, scale, json }: StatsFlags, command: Command) => {
      const query = parseFilters(command, (await import('../../../model/api/stats.js')).statsQuery, {
        scale,
      });
      await inHome(command, { target }, async (home) =>
        (await import('../earthquakes/stats.js')).printStats(home, query, json),
      );
    });

  withFilters(program.command('export'))
    .description("write the star's events to a file")
    .argument('<file>', 'it ends in .csv, .geojson, .parquet (GeoParquet) or .xml (QuakeML)')
    .addOption(targetOption())
    .action(async (file: string, { target }: { target?: string }, command: Command) => {
      const filter = parseFilters(command, (await import('../../../model/api/earthquakes.js')).filterQuery);
      await inHome(command, { target }, async (home, stop) =>
        (await import('../earthquakes/export.js')).exportAndPrint(home, file, filter, stop),
      );
    });

  program
    .command('diff')
    .description('list the events that the last publication added, revised and removed')
    .option('--run <run>', "list those of this run's publication instead", wholeNumber)
    .option('--all', 'compare derived columns too, such as medians, context and sequences')
    .addOption(targetOption())
    .addOption(formatOption())
    .action((flags: DiffFlags, command: Command) =>
      inHome(command, { target: flags.target }, async (home, stop) =>
        (await import('../earthquakes/diff.js')).printDiff(home, flags, stop),
      ),
    );

  program
    .command('explain')
    .description('show every version and report of an event, and why the published one won')
    .argument('<id>', 'an event_id, or a key such as an earthquake_id')
    .option('--json', 'print one JSON array')
    .addOption(targetOption())
    .action((id: string, { target, json }: { target?: string; json?: boolean }, command: Command) =>
      inHome(command, { target }, async (home) =>
        (await import('../earthquakes/explain.js')).printExplanation(home, id, json),
      ),
    );

  program
    .command('runs')
    .description('list past runs, or show the report of one')
    .argument('[run]', "a run's number", wholeNumber)
    .option('--limit <count>', 'how many to list, the latest first', wholeNumber, 20)
    .option('--json', 'print the reports as one JSON array')
    .action((run: number | undefined, flags: RunsFlags, command: Command) =>
      inHome(command, {}, async (home) => (await history()).printRuns(home, run, flags)),
    );

  program
    .command('rejects')
    .description('list the rows that were set aside when each file was last read')
    .option('--run <run>', 'list those of one run instead', wholeNumber)
    .addOption(formatOption())
    .addOption(new Option('--json', 'the same as --format json').implies({ format: 'json' }))
    .action((flags: RejectsFlags, command: Command) =>
      inHome(command, {}, async (home) => (await history()).printRejects(home, flags)),
    );

  program
    .command('fetch')
    .description(
      'download events from USGS or other services for the next run; repeat it to resume or to take changes',
    )
    .option('--from <date>', 'the first day, in UTC (default: where earlier fetches began, or 30 days ago)')
    .option('--to <date>', 'the last day (default: now)')
    .option('--service <name...>', 'only these of fetch.services')
    .addOption(
      new Option('--forget', 'drop all that was fetched from USGS, or from each --service').conflicts([
        'from',
        'to',
      ]),
    )
    .action(async (flags: FetchFlags, command: Command) => {
      const { checkDates, fetchAndPrint, forgetFetched } = await import('../earthquakes/fetch.js');
      checkDates(flags);
      await inHome(command, {}, (home, stop) =>
        flags.forget ? forgetFetched(home, flags) : fetchAndPrint(home, flags, stop),
      );
    });
}
