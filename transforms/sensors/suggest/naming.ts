import type { Reading } from '../../../model/sensors/records.js';
import { entry } from '../../entry.js';
import { shown } from '../messages/bad-message.js';
import { type Column, isNamed } from './columns.js';

// These match a source's name in snake_case. Two values of such a source mean two devices.
const SURE = /^mqtt$|(^|_)(eui|mac|serial|sn|imei|ieee_addr)$|^tags_|^(parent_)?(model|channel)$/;
/** These may instead differ in every message. */
const LIKELY =
  /^(key|src|parent_gateway)$|(^|_)(id|room|site|location|friendly_name|sensor|device|node|station|probe|machine|meter|host)$/;
/** Devices behind two of these may share a number, but one device may also be heard by both. */
const RELAY = /(^|_)(gateway|gw|hub)(_?id)?$/;
const NOT_A_DEVICE = /(message|msg|event|request|trace|correlation|session|type|gateway|gw|hub)_id$/;

/** A part of a device, such as a Shelly's switch 0, has a number that every other device uses too. */
const isIndex = (name: unknown): boolean => /^\d$/.test(`${name}`);

/** Whether one input would give the same name to members that `witness` tells apart. */
function merges(parts: Column[], witness: Column, inputs: number[][]): boolean {
  return inputs.some((members) => {
    const devices = new Map<string, unknown>();
    return members.some((member) => {
      const [name, device] = [parts.map(({ values }) => values.get(member)), witness.values.get(member)];
      return device !== undefined && entry(devices, name.join('/'), () => device) !== device;
    });
  });
}

/**
 * The sources that name a sensor: `first`, and those that it needs to tell the sample's devices apart.
 * `inputs` has the members that each input reads. `doubts` may be needed too, but are relays or are not in every message.
 */
export function nameParts(first: Column, columns: Column[], inputs: number[][]) {
  const named = [...first.values.keys()];
  const isWeak = [...first.values.values()].every(isIndex);
  const isWhole = ({ values }: Column) => named.every((member) => values.has(member));
  const [model, channel, topic] = ['model', 'channel', '$mqtt'].map((name) =>
    columns.find(({ from }) => from === name),
  );
  let parts = [first];
  // Cheap radio sensors have ids that are unique only within a model and a channel.
  if (first.from === 'id' && model && isWhole(model)) parts = [model, first, ...(channel ? [channel] : [])];
  else if (isWeak && topic && isWhole(topic))
    parts = merges([topic], first, inputs) ? [topic, first] : [topic];

  // In a tiny sample nothing can recur.
  const recurs = ({ values }: Column) =>
    2 * new Set(values.values()).size <= values.size || (isWeak && values.size < 10);
  const doubts: string[] = [];
  for (const witness of columns) {
    const tells =
      isNamed(SURE)(witness) ||
      (isNamed(LIKELY)(witness) && !isNamed(NOT_A_DEVICE)(witness) && recurs(witness));
    if (!(tells || isNamed(RELAY)(witness)) || !merges(parts, witness, inputs)) continue;
    if (tells && isWhole(witness)) parts.push(witness);
    else doubts.push(witness.from);
  }
  return { parts, doubts };
}

/** No sample shows every merge, so the names are listed for their owner to judge. */
export function* notesOnNames(readings: Reading[], doubts: Set<string>): Generator<string> {
  const names = [...new Set(readings.map(({ sensor }) => sensor))];
  const listed = names.slice(0, 6).map((name, at) => (at < 5 ? shown(name) : '…'));
  yield `Sensors: ${names.length} (${listed.join(', ')}). Devices that share a name count as one.`;
  for (const from of doubts)
    yield `Warning: one name covers several values of ${shown(from)}. If they are different devices, add it to \`sensor\`.`;
  if (names.some(isIndex))
    yield 'Warning: a name such as 0 may number the parts of each device. If so, add $mqtt or $key to `sensor`.';
}
