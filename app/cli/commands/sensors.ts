import { type Command, InvalidArgumentError, Option } from 'commander';
import { numberOf } from '../../../model/numbers.js';
import { EVENT_KINDS } from '../../../model/sensors/events.js';
import type { Point } from '../../../model/sensors/grid.js';
import { configOf, inHome, targetOption, wholeNumber } from '../flags.js';
import { toTable } from '../output.js';
import type { OffsetOptions } from '../sensors/offsets.js';
import type { SimulateOptions } from '../sensors/simulate.js';
import type { TailOptions } from '../sensors/tail.js';

interface MuteFlags {
  rule?: string;
  by?: string;
  note?: string;
  for: string;
}

function addMutes(sensors: Command): void {
  const add = (name: 'ack' | 'mute' | 'unmute', description: string, first?: string) =>
    sensors
      .command(name)
      .description(description)
      .argument('<pipeline>', first)
      .argument('[sensor]', 'its name (default: all)')
      .option('--rule <rule>', 'only this rule')
      .option('--by <name>', "who does this (default: the system's user)")
      .option('--note <text>', 'why')
      .action(async (pipeline: string, sensor: string | undefined, flags: MuteFlags, command: Command) => {
        const { ack, mute, unmute, signatureOf } = await import('../sensors/mutes.js');
        const scope = { pipeline, sensor, rule: flags.rule };
        const signed = signatureOf(flags);
        await inHome(command, {}, (home) => {
          if (name === 'mute') return mute(home, scope, flags.for, signed);
          return name === 'ack' ? ack(home, scope, signed) : unmute(home, scope, signed);
        });
      });

  add(
    'ack',
    'mark open alerts as seen, and send nothing more of them',
    "its name, or one alert's episode id",
  );
  add('mute', 'hold notifications back for a time; alerts are still recorded').requiredOption(
    '--for <duration>',
    'such as 30m, 2h or 7d',
  );
  add('unmute', 'end mutes early');
}

function addPoint(text: string, points: Point[] = []): Point[] {
  const [latitude = Number.NaN, longitude = Number.NaN, ...more] = text.split(',').map(numberOf);
  if (more.length === 0 && Math.abs(latitude) <= 90 && longitude >= -180 && longitude <= 360)
    return [...points, { latitude, longitude }];
  throw new InvalidArgumentError('Expected a latitude and a longitude in degrees, such as -2.9,-60.56.');
}

function addSample(sensors: Command): void {
  const sample = sensors
    .command('sample')
    .description('print temperatures from NetCDF-4 grids as CSV, in kelvin')
    .argument('<files...>')
    .requiredOption('--at <lat,lon...>', 'the points to sample', addPoint)
    .action(async (files: string[], { at }: { at: Point[] }) => {
      const { printSamples } = await import('../sensors/grid-samples.js');
      await printSamples(files, at);
    });
  // Commander would take a point in the south for an option. A leading space hides its minus sign.
  const parse = sample.parseOptions.bind(sample);
  sample.parseOptions = (args) => parse(args.map((arg) => (/^-[\d.]/.test(arg) ? ` ${arg}` : arg)));
}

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
      const { retireNamed } = await import('../sensors/control.js');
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
      const { archiveActivities } = await import('../../runtime/sensors/archive.js');
      // The usual target may still lack the rows that retention would delete.
      const retention = target && { 'sensors.retention': 'off' };
      await inHome(command, { target, ...retention }, async (home, stop) => {
        const { archiveSensors, pruneSensors } = archiveActivities(home, () => stop);
        console.log(toTable(['table', 'rows added'], Object.entries(await archiveSensors())));
        console.log(`\nRetention deleted ${await pruneSensors()} readings from Postgres.`);
      });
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
      const { replay } = await import('../sensors/replay.js');
      await replay(await configOf(command), name, file, batch);
    });

  sensors
    .command('suggest')
    .description('read some messages, and print a pipeline to start from')
    .argument('<topic|file>', 'a Kafka topic, or a file of messages or of replay records')
    .option('--schema <file>', 'the .avsc or .proto file of binary messages that have no registry')
    .action(async (source: string, { schema }: { schema?: string }, command: Command) => {
      const { suggest } = await import('../sensors/suggest.js');
      await suggest(await configOf(command), source, schema);
    });

  addMutes(sensors);
  addSample(sensors);
}
