import { type Command, Option } from 'commander';
import { EVENT_KINDS } from '../../../model/sensors/events.js';
import { inHome, targetOption, wholeNumber } from '../flags.js';
import type { OffsetOptions } from '../sensors/offsets.js';
import type { SimulateOptions } from '../sensors/simulate.js';
import type { TailOptions } from '../sensors/tail.js';
import { addMutes } from './sensors-mutes.js';
import { addSample } from './sensors-sample.js';

export function addSensors(program: Command): void {
  const sensors = program.command('sensors').description('feed, control and watch the sensor pipelines');
  const forPipelines = (name: string, description: string) =>
    sensors.command(name).description(description).argument('[pipelines...]', 'their names (default: all)');

  forPipelines('simulate', 'send made-up messages for the default pipelines')
    .option('--river <file>', "take the river's readings from a Lat,Lon,Temp CSV file")
    .option('--rounds <n>', 'end after so many rounds (default: at Ctrl-C)', wholeNumber)
    .option('--interval <ms>', 'from one round to the next (default: 1000)', wholeNumber)
    .action(async (names: string[], options: SimulateOptions, command: Command) => {
      const { simulate } = await import('../sensors/simulate.js');
      await inHome(command, {}, (home, stop) => simulate(home, stop, names, options));
    });

  forPipelines('start', 'start pipelines, or resume paused ones')
    .option('--from <time>', 'read again from a time, from a span ago such as 12h, or from `earliest`')
    .option('--reset-offsets', 'forget offsets that point into a log that Kafka no longer has')
    .action((names: string[], options: OffsetOptions, command: Command) =>
      inHome(command, {}, async (home, stop) =>
        options.resetOffsets || options.from !== undefined
          ? (await import('../sensors/offsets.js')).startFrom(home, stop, names, options)
          : (await import('../sensors/control.js')).start(home, names),
      ),
    );

  for (const [name, description] of [
    ['pause', 'hold pipelines until they are resumed, even across `up`'],
    ['resume', 'let paused pipelines go on'],
    ['stop', 'end pipelines; they go on from their offsets at the next start'],
  ] as const) {
    forPipelines(name, description).action(async (names: string[], _, command: Command) => {
      const { signal } = await import('../sensors/control.js');
      await inHome(command, {}, (home) => signal(home, names, name));
    });
  }

  sensors
    .command('retry')
    .description("run a pipeline's rejected messages through today's settings")
    .argument('<pipeline>')
    .action(async (name: string, _, command: Command) => {
      const { retry } = await import('../sensors/repair.js');
      await inHome(command, {}, (home, stop) => retry(home, stop, name));
    });

  sensors
    .command('retire')
    .description('close the alerts of a pipeline or of one sensor, and stop watching it; its history stays')
    .argument('<pipeline>')
    .argument('[sensor]')
    .action(async (name: string, sensor: string | undefined, _, command: Command) => {
      const { retireNamed } = await import('../sensors/retire.js');
      await inHome(command, {}, (home) => retireNamed(home, name, sensor));
    });

  forPipelines('status', "show each pipeline's state, lag, watermark and counts")
    .option('--json', 'print one array, with the offsets too')
    .action(async (names: string[], options: { json?: boolean }, command: Command) => {
      const { status } = await import('../sensors/status.js');
      await inHome(command, {}, (home) => status(home, names, options.json));
    });

  forPipelines('tail', 'print what pipelines commit, as they do')
    .addOption(new Option('--kind <kinds...>', 'only these').choices(EVENT_KINDS))
    .option('--all', 'begin with what is already stored')
    .option('--json', 'print JSON Lines')
    .action(async (names: string[], options: TailOptions, command: Command) => {
      const { tail } = await import('../sensors/tail.js');
      await inHome(command, {}, (home, stop) => tail(home, stop, names, options));
    });

  sensors
    .command('archive')
    .description('publish what is new to the warehouse now, and apply retention')
    .addOption(targetOption())
    .action(async ({ target }: { target?: string }, command: Command) => {
      const { archiveNow } = await import('../sensors/archive.js');
      // The usual target may still lack the rows that retention would delete.
      const retention = target && { 'sensors.retention': 'off' };
      await inHome(command, { target, ...retention }, archiveNow);
    });

  sensors
    .command('replay')
    .description('run a pipeline over a file of messages, with no services')
    .argument('<pipeline>')
    .argument('<file>', 'JSON Lines of {"topic", "key", "value", "timestamp"}')
    .option(
      '--batch <lines>',
      "cut a batch every so many lines (default: the pipeline's limits)",
      wholeNumber,
    )
    .action(async (name: string, file: string, { batch }: { batch?: number }, command: Command) => {
      const [{ replay }, { loadConfig }] = await Promise.all([
        import('../sensors/replay.js'),
        import('../../runtime/settings/load.js'),
      ]);
      await replay(loadConfig(command.optsWithGlobals()), name, file, batch);
    });

  sensors
    .command('suggest')
    .description('read some messages, and print a pipeline to start from')
    .argument('<topic|file>', 'a Kafka topic, or a file of messages or of replay records')
    .option('--schema <file>', 'the .avsc or .proto file of binary messages that have no registry')
    .action(async (source: string, { schema }: { schema?: string }, command: Command) => {
      const [{ suggest }, { loadConfig }] = await Promise.all([
        import('../sensors/suggest.js'),
        import('../../runtime/settings/load.js'),
      ]);
      await suggest(loadConfig(command.optsWithGlobals()), source, schema);
    });

  addMutes(sensors);
  addSample(sensors);
}
