import { type Command, InvalidArgumentError } from 'commander';
import type { RunRequest } from '../../../model/earthquakes/run-settings.js';
import { numberOf } from '../../../model/numbers.js';
import type { Home } from '../../runtime/home.js';
import type { RunFlags } from '../earthquakes/run.js';
import { inHome, targetOption, wholeNumber } from '../flags.js';

function kilometres(text: string): number {
  if (!(numberOf(text) > 0)) throw new InvalidArgumentError('Expected a distance in km above 0, such as 50.');
  return Number(text);
}

const runNumbers = (text: string, earlier: number[] = []) => [...earlier, wholeNumber(text)];
const names = (name: string, earlier: string[] = []) => [...earlier, name];

const runAndPrint = async (home: Home, flags: RunFlags, stop: AbortSignal, forget?: RunRequest['forget']) =>
  (await import('../earthquakes/run.js')).runAndPrint(home, flags, stop, forget);

/** The main job on the sample, with an answer from its star and what to try next. */
async function runSample(command: Command, flags: RunFlags): Promise<void> {
  command.parent?.setOptionValue('sample', true);
  await inHome(command, { target: flags.target }, async (home, stop) => {
    await runAndPrint(home, command.optsWithGlobals(), stop);
    if (!flags.json && !flags.dryRun)
      console.log(await (await import('../earthquakes/sample.js')).sampleEpilogue(home, flags.target));
  });
}

export function addRun(program: Command): void {
  const withRunFlags = (command: Command) =>
    command
      .addOption(targetOption())
      .option('--within-km <km>', 'join the nearest context point within this distance', kilometres)
      .option('--full-refresh', 'delete all stored events and context first')
      .option('--force', 'refresh even if that loses events whose files are gone')
      .option('--dry-run', 'print the report, and store nothing')
      .option('--direct', 'run the same steps without Temporal')
      .option('--json', 'print the report as one JSON object');

  const withInput = (command: Command) =>
    command.option(
      '-i, --input <path...>',
      "files, folders or gs://bucket/prefix (default: the input setting, or the home's inbox)",
    );

  program
    .command('init')
    .description('write a quakeline.yaml to start from, with a model, a check and a schema for editors')
    .action(async (_, command: Command) =>
      (await import('../init.js')).init(command.optsWithGlobals().config),
    );

  const run = program.command('run').description('load catalogues and context files, and publish the star');
  withRunFlags(withInput(run)).action(async (flags: RunFlags, command: Command) => {
    const { isUntouched } = await import('../earthquakes/sample.js');
    if (flags.input && command.optsWithGlobals().sample) command.error('error: --sample takes no --input');
    if (!flags.input && isUntouched(command.optsWithGlobals())) {
      console.error(
        'No input or settings yet, so this runs the sample in a home of its own. Name your files with --input.',
      );
      return runSample(command, flags);
    }
    return inHome(command, {}, (home, stop) => runAndPrint(home, command.optsWithGlobals(), stop));
  });

  const forget = program
    .command('forget')
    .description('take out what some files, runs or catalogues brought, and publish the star without it')
    .argument('[file...]', 'files or folders that were loaded, by their paths or the ends of those')
    .option('--run <number>', 'what this run loaded; may be repeated', runNumbers)
    .option('--catalogue <name>', 'the events of this catalogue; may be repeated', names);
  withRunFlags(withInput(forget)).action((files: string[], _, command: Command) => {
    const { run: runs, catalogue: catalogues } = command.opts<{ run?: number[]; catalogue?: string[] }>();
    if (files.length === 0 && !runs && !catalogues)
      command.error('error: name a file, a --run or a --catalogue');
    return inHome(command, {}, (home, stop) =>
      runAndPrint(home, command.optsWithGlobals(), stop, { files, runs, catalogues }),
    );
  });

  withRunFlags(
    program.command('sample').description('run the ETL on a week of USGS data, in a home of its own'),
  ).action((flags: RunFlags, command: Command) => runSample(command, flags));
}
