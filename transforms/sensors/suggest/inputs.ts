import { InputError } from '../../../model/errors.js';
import { numberOf } from '../../../model/numbers.js';
import { stateKey } from '../../../model/sensors/input.js';
import { isOfOurTime, PER_SECOND } from '../messages/event-time.js';
import { type Column, isNamed, wordsOf } from './columns.js';
import { nameParts } from './naming.js';

export const MOST_INPUTS = 20;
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
  /(^|_)(id|eui|mac|serial|sn|imei|ieee_addr)$/,
  /^key$/,
  /(^|_)(gateway|host|room|site|location)$/,
  /^tags_/,
  /(^|_)name$/,
];
const NOT_A_SENSOR = /(message|msg|event|request|trace|correlation|manufacturer|model)_?id$/;
const KIND = /(^|_)(measurement|kind|type|metric|quantity|event)$/;
const ANY_VALUE = /(^|_)(v|val|value|reading)$/;
const TIME = /time|date|(^|_)(t|ts|bt|at|tst|seen|epoch|column\d+)$/;
const NO_MEASURE = /(^|_)(id|seq|sequence|version|channel|key|mqtt)$|^tags_/;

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
    usual.find(({ from }) => from === '$name') ??
    SENSOR.flatMap((pattern) => usual.filter(isNamed(pattern)))[0] ??
    usual.find((column) => !mostly(column, isNumber) && !statesOf(column));
  if (sensor) return sensor;
  throw new InputError('nothing in its messages names a sensor: no field, no key and no MQTT topic');
}

interface Selection {
  column: Column;
  label: string;
  when?: object;
  members: number[];
}

/** The inputs that one column gives: one for each kind of member when its name says nothing, as `value` does. */
function selections(column: Column, kind?: Column): Selection[] {
  const members = [...column.values.keys()];
  const whole = { column, members, label: column.from.replace(/^(\$parent|fields)\./, '') };
  if (!kind) return [whole];
  const kindOf = (member: number) => kind.values.get(member) ?? null;
  const kinds = [...new Set(members.map(kindOf))];
  const all = new Set(kind.values.values()).size;
  if (isNamed(ANY_VALUE)(column) && all > 1) {
    return kinds.map((one) => ({
      ...{ column, label: `${one}`, when: { [kind.from]: one } },
      members: members.filter((member) => kindOf(member) === one),
    }));
  }
  return [
    kinds.length >= all ? whole : { ...whole, when: { [kind.from]: kinds.length > 1 ? kinds : kinds[0] } },
  ];
}

/** Each part of a name is required, so models with a channel and those without cannot share an input. */
function namings({ members, when }: Selection, parts: Column[]): { when?: object; sensor: Column[] }[] {
  const [model] = parts as [Column];
  const channel = parts.find((part) => part !== model && part.from === 'channel');
  const tuned = members.filter((member) => channel?.values.has(member));
  const others = parts.filter((part) => part !== channel);
  if (tuned.length === 0 || tuned.length === members.length)
    return [{ when, sensor: tuned.length > 0 ? parts : others }];
  const models = [...new Set(tuned.map((member) => model.values.get(member)))];
  return [
    { when: { ...when, [model.from]: models }, sensor: parts },
    { when: { ...when, channel: null }, sensor: others },
  ];
}

/** An input's settings for each thing that the columns seem to measure, by metric, and the `doubts` of `nameParts`. */
export function guessInputs(columns: Column[], members: number) {
  const times = columns.filter(timeFormatOf).sort((a, b) => b.values.size - a.values.size);
  const kind = columns.find((column) => isNamed(KIND)(column) && !mostly(column, isNumber));
  const others = columns.filter((column) => !times.includes(column) && column !== kind);
  const first = sensorAmong(others, members);
  const measures = others
    // A field of the message would be read again for each of its members.
    .filter(
      (column) => column !== first && !column.from.startsWith('$parent.') && !isNamed(NO_MEASURE)(column),
    )
    .flatMap((column) => (statesOf(column) || mostly(column, isNumber) ? selections(column, kind) : []));
  const { parts, doubts } = nameParts(
    first,
    others,
    measures.map((one) => one.members),
  );
  const inputs = new Map<string, object>();
  const [clock] = times;
  for (const selection of measures.filter(({ column }) => !parts.includes(column))) {
    const { column, label } = selection;
    const isTimed = [...column.values.keys()].every((member) => clock?.values.has(member));
    const time = clock && { from: isTimed ? clock.from : [clock.from, '$timestamp'], ...timeFormatOf(clock) };
    for (const { when, sensor } of inputs.size < MOST_INPUTS ? namings(selection, parts) : []) {
      const sources = sensor.map(({ from }) => from);
      inputs.set(
        freeName(label, (one) => inputs.has(one)),
        {
          when,
          sensor: sources.length > 1 ? sources : sources[0],
          value: column.from,
          states: statesOf(column),
          time,
        },
      );
    }
  }
  if (inputs.size === 0) throw new InputError('no field of its messages is a number, or a state such as ON');
  return { inputs, doubts };
}
