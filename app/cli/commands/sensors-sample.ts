import { type Command, InvalidArgumentError } from 'commander';
import { numberOf } from '../../../model/numbers.js';
import type { Point } from '../../../model/sensors/grid.js';

function addPoint(text: string, points: Point[] = []): Point[] {
  const [latitude = Number.NaN, longitude = Number.NaN, ...more] = text.split(',').map(numberOf);
  if (more.length === 0 && Math.abs(latitude) <= 90 && longitude >= -180 && longitude <= 360)
    return [...points, { latitude, longitude }];
  throw new InvalidArgumentError('Expected a latitude and a longitude in degrees, such as -2.9,-60.56.');
}

export function addSample(sensors: Command): void {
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
