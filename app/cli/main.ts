import { Command, CommanderError } from 'commander';
import { packageVersion } from '../../adapters/files/package-path.js';
import { messageOf, SettingsError } from '../../model/errors.js';
import { hideSecrets } from '../../model/secrets.js';
import { printable } from '../runtime/printable.js';
import { addEarthquakes } from './commands/earthquakes.js';
import { addOperating } from './commands/operating.js';
import { addRun } from './commands/run.js';
import { addSensors } from './commands/sensors.js';

const program = new Command('quakeline')
  .description('Earthquake ETL and sensor streams on Temporal.')
  .version(packageVersion())
  .option('--config <file>', 'the settings file (default: quakeline.yaml)')
  .option('--sample', "use the sample's home and ignore all settings")
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError('Add --help for usage.')
  .exitOverride();

// Each file under commands/ exports a function that adds its commands here, which import heavy modules in their actions.
addRun(program);
addEarthquakes(program);
addOperating(program);
addSensors(program);

// A reader such as `head` may close the pipe early.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    const detailed = process.env.QUAKELINE_LOG_LEVEL === 'debug' && error instanceof Error;
    console.error(printable(hideSecrets((detailed && error.stack) || messageOf(error))));
    process.exitCode = error instanceof SettingsError ? 2 : 1;
  }
}
