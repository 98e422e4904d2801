import { open } from 'node:fs/promises';
import { resolve } from 'node:path';
import h5wasm, { type Dataset, type File } from 'h5wasm/node';
import { InputError, messageOf } from '../../model/errors.js';
import type { Grid } from '../../model/sensors/grid.js';
import { asInputError } from '../files/faults.js';

const VARIABLE = 'analysed_sst';
/** What NetCDF puts in unwritten cells when a variable names no fill value: for shorts, and for floats. */
const DEFAULT_FILLS = [-32_767, 9.969209968386869e36];

/** Opens a NetCDF-4 file for as long as `use` runs. Errors do not name the file: the caller does. */
export async function withGrid<T>(path: string, use: (grid: Grid) => T): Promise<T> {
  await checkFormat(path);
  // Otherwise HDF5 prints its faults and hands back zeros.
  (await h5wasm.ready).activate_throwing_error_handler();
  let file: File | undefined;
  try {
    file = new h5wasm.File(resolve(path), 'r');
    return use(gridIn(file));
  } catch (error) {
    if (error instanceof InputError) throw error;
    const cause = [...messageOf(error).matchAll(/line \d+ in \w+\(\): (.+)/g)].at(-1)?.[1];
    throw new InputError(`it is damaged or cut short (${cause ?? messageOf(error)})`);
  } finally {
    file?.close();
  }
}

async function checkFormat(path: string): Promise<void> {
  let start: string;
  try {
    const file = await open(path);
    const { buffer } = await file.read(Buffer.alloc(4), 0, 4, 0).finally(() => file.close());
    start = buffer.toString('latin1');
  } catch (error) {
    throw asInputError(error);
  }
  if (start.startsWith('CDF')) throw new InputError('it is NetCDF-3; convert it with nccopy -k nc4');
  if (start !== '\x89HDF') throw new InputError('it is not a NetCDF-4 file');
}

function gridIn(file: File): Grid {
  function variable(...names: string[]): Dataset {
    const name = names.find((name) => file.keys().includes(name));
    const found = name && file.get(name);
    if (found instanceof h5wasm.Dataset) return found;
    throw new InputError(`it has no variable ${names[0]}, only: ${file.keys().join(', ')}`);
  }
  const values = variable(VARIABLE);
  const [time, latitude, longitude] = [
    variable('time'),
    variable('lat', 'latitude'),
    variable('lon', 'longitude'),
  ];

  const axes = [time.path, latitude.path, longitude.path];
  const order = (values.shape ?? []).map((size, dimension) => {
    const axis = axes.indexOf(values.get_attached_scales(dimension)[0] ?? axes[dimension] ?? '');
    if (axis < 0 && size > 1)
      throw new InputError(`${VARIABLE} has a dimension other than time, lat and lon`);
    return axis;
  });
  if (!order.includes(1) || !order.includes(2))
    throw new InputError(`${VARIABLE} is not a grid over lat and lon`);

  const { attrs } = values;
  const numbers = (name: string) => numbersOf(attrs[name]?.value);
  const [low = -Infinity, high = Infinity] = numbers('valid_range');
  return {
    latitudes: numbersOf(latitude.value),
    longitudes: numbersOf(longitude.value),
    times: numbersOf(time.value),
    timeUnits: String(time.attrs.units?.value ?? ''),
    units: String(attrs.units?.value ?? 'kelvin'),
    scale: decimalOf(numbers('scale_factor')[0] ?? 1),
    offset: decimalOf(numbers('add_offset')[0] ?? 0),
    fills: [...(attrs._FillValue ? numbers('_FillValue') : DEFAULT_FILLS), ...numbers('missing_value')],
    validRange: [numbers('valid_min')[0] ?? low, numbers('valid_max')[0] ?? high],
    cell(...indexes) {
      const ranges = order.map((axis): [number, number] => [indexes[axis] ?? 0, (indexes[axis] ?? 0) + 1]);
      return numbersOf(values.slice(ranges))[0] ?? Number.NaN;
    },
  };
}

function numbersOf(value: unknown): number[] {
  if (value === undefined || value === null) return [];
  return typeof value === 'object' ? Array.from(value as ArrayLike<number>, Number) : [Number(value)];
}

/** A 32-bit 298.15 is 298.149994 as a double, which would show in every value. */
function decimalOf(value: number): number {
  const short = Number(value.toPrecision(7));
  return Math.fround(short) === value ? short : value;
}
