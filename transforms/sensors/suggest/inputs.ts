import { InputError } from '../../../model/errors.js';
import { numberOf } from '../../../model/numbers.js';
import { stateKey } from '../../../model/sensors/input.js';
import { isOfOurTime, PER_SECOND } from '../messages/event-time.js';
import type { Column } from './columns.js';

const MOST_INPUTS = 20;
const STATES = new Map(
  ['true false', 'on off', 'open closed', 'yes no', 'wet dry'].flatMap((pair) => {
    const [one = '', zero = ''] = pair.split(' ');
    return [one, zero].map((word) => [word, { [one]: 1, [zero]: 0 }]);
  }),
);

// These match a source's name in snake_case. Of the sensor's, the earlier are the surer.
const SENSOR = [
  /(sensor|device|dev|node|station|probe|machine|meter)(_?(id|name|eui|no))?$/,
  /^(parent_)?(id|src|client_id)$/,
  /^mqtt$/,
  /(^|_)(id|eui|mac|serial|sn|imei)$/,
  /^key$/,
  /(^|_)(gateway|host|room|site|location)$/,
  /^tags_/,
  /(^|_)name$/,
];
const NOT_A_SENSOR = /(message|msg|event|request|trace|correlation)_?id$/;
const KIND = /(^|_)(measurement|kind|type|metric|quantity|event)$/;
const ANY_VALUE = /(^|_)(v|val|value|reading)$/;
const TIME = /time|date|(^|_)(t|ts|bt|at|tst|seen|epoch|column\d+)$/;
const NO_MEASURE = /(^|_)(id|seq|sequence|version|channel|key|mqtt)$|^tags_/;

const wordsOf = (text: string) =>
  text
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .replace(/[^a-z0-9]+/gi, '_')
    .replace(/^_|_$/g, '')
    .toLowerCase();

/** A name for a pipeline or a metric that is not among those taken. */
export function freeName(text: string, isTaken: (name: string) => boolean): string {
  const base = wordsOf(text)
    .replace(/^(?![a-z])/, 'value_')
    .replace(/_$/, '')
    .slice(0, 55);
  let name = base;
  for (let number = 2; isTaken(name); number++) name = `${base}_${number}`;
  return name;
}

const mostly = ({ values }: Column, holds: (value: unknown) => boolean) =>
  2 * [...values.values()].filter(holds).length > values.size;
const isNumber = (value: unknown) => !Number.isNaN(numberOf(value));
const isNamed = (pattern: RegExp) => (column: Column) => pattern.test(wordsOf(column.from));

/** The settings that read a column as a time, if it is one. */
function timeFormatOf(column: Column): { format?: string } | undefined {
  if (mostly(column, (value) => value instanceof Date || /^\d{4}-\d\d-\d\d[T ]\d/.test(`${value}`)))
    return {};
  const fits = (unit: number) => mostly(column, (value) => isOfOurTime(numberOf(value), unit));
  const format = Object.entries(PER_SECOND).find(([, unit]) => fits(unit))?.[0];
  return format && isNamed(TIME)(column) ? { format } : undefined;
}

function statesOf(column: Column): Record<string, number> | undefined {
  const pairOf = (value: unknown) => STATES.get(stateKey(`${value}`));
  if (!mostly(column, (value) => pairOf(value) !== undefined)) return undefined;
  return Object.assign({}, ...Array.from(column.values.values(), pairOf));
}

function sensorAmong(columns: Column[], members: number): Column {
  const usual = columns.filter(
    (one) => 2 * one.values.size > members && one.from !== '$value' && !isNamed(NOT_A_SENSOR)(one),
  );
  const sensor =
    SENSOR.flatMap((pattern) => usual.filter(isNamed(pattern)))[0] ??
    usual.find((column) => !mostly(column, isNumber) && !statesOf(column));
  if (sensor) return sensor;
  throw new InputError('nothing in its messages names a sensor: no field, no key and no MQTT topic');
}

/** Cheap radio sensors have ids that are unique only within a model and a channel. */
function sensorSetting({ from }: Column, columns: Column[], members: number): string | string[] {
  const isAlways = (name: string) => columns.some((one) => one.from === name && one.values.size === members);
  return from === 'id' && isAlways('model') ? ['model', 'id', 'channel'].filter(isAlways) : from;
}

/** The inputs that one column gives: one for each kind of member when its name says nothing, as `value` does. */
function selections(column: Column, kind?: Column): { label: string; when?: object }[] {
  const label = column.from.replace(/^(\$parent|fields)\./, '');
  if (!kind) return [{ label }];
  const kinds = [...new Set(Array.from(column.values.keys(), (member) => kind.values.get(member) ?? null))];
  const all = new Set(kind.values.values()).size;
  if (isNamed(ANY_VALUE)(column) && all > 1)
    return kinds.map((one) => ({ label: `${one}`, when: { [kind.from]: one } }));
  if (kinds.length >= all) return [{ label }];
  return [{ label, when: { [kind.from]: kinds.length > 1 ? kinds : kinds[0] } }];
}

/** An input's settings for each thing that the columns seem to measure, by metric. */
export function guessInputs(columns: Column[], members: number): Map<string, object> {
  const times = columns.filter(timeFormatOf).sort((a, b) => b.values.size - a.values.size);
  const kind = columns.find((column) => isNamed(KIND)(column) && !mostly(column, isNumber));
  const others = columns.filter((column) => !times.includes(column) && column !== kind);
  const sensor = sensorAmong(others, members);
  const inputs = new Map<string, object>();
  for (const column of others) {
    const states = statesOf(column);
    // A field of the message would be read again for each of its members.
    if (column === sensor || column.from.startsWith('$parent.') || isNamed(NO_MEASURE)(column)) continue;
    for (const { label, when } of states || mostly(column, isNumber) ? selections(column, kind) : []) {
      const [clock] = times;
      const from =
        clock && [...column.values.keys()].every((member) => clock.values.has(member))
          ? clock.from
          : [clock?.from, '$timestamp'];
      const time = clock && { from, ...timeFormatOf(clock) };
      const name = freeName(label, (one) => inputs.has(one));
      if (inputs.size < MOST_INPUTS)
        inputs.set(name, {
          when,
          sensor: sensorSetting(sensor, others, members),
          value: column.from,
          states,
          time,
        });
    }
  }
  if (inputs.size === 0) throw new InputError('no field of its messages is a number, or a state such as ON');
  return inputs;
}
