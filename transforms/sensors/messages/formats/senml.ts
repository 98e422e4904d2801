// Sensor Measurement Lists in JSON (RFC 8428).
import { decimalSum } from '../../../../model/numbers.js';
import { isMapping } from '../../../../model/overlay.js';
import type { Limits } from '../../../../model/sensors/pipeline.js';
import { BadMessage, shown, tooMany } from '../bad-message.js';
import { type Format, RELATIVE } from './format.js';
import { json } from './json.js';

const VERSION = 10;
/** A time below this counts from the present. */
const FIRST_ABSOLUTE = 2 ** 28;

const TYPES: Record<string, 'string' | 'number' | 'boolean'> = {
  ...{ bn: 'string', bt: 'number', bu: 'string', bv: 'number', bs: 'number', bver: 'number' },
  ...{
    n: 'string',
    t: 'number',
    u: 'string',
    v: 'number',
    s: 'number',
    vs: 'string',
    vb: 'boolean',
    vd: 'string',
  },
};

type Bases = Partial<{ bn: string; bt: number; bu: string; bv: number; bs: number; bver: number }>;
type Labels = Bases &
  Partial<{ n: string; t: number; u: string; v: number; s: number; vs: string; vb: boolean; vd: string }>;

function faultOf(record: unknown, label: (name: string) => boolean): string | undefined {
  if (!isMapping(record)) return `it is ${shown(record)}, not a SenML record`;
  const wrong = Object.keys(TYPES).find(
    (name) => label(name) && Object.hasOwn(record, name) && typeof record[name] !== TYPES[name],
  );
  return wrong && `${wrong} is ${shown(record[wrong])}, not a ${TYPES[wrong]}`;
}

/** A fault that leaves the meaning of other records in doubt, and so refuses the whole pack. */
function packFaultOf(record: Record<string, unknown>): string | undefined {
  const required = Object.keys(record).find((name) => name.endsWith('_'));
  if (required) return `the extension ${shown(required)} must be understood, and is not known`;
  if (Number(record.bver) > VERSION) return `bver is ${record.bver}, and the greatest known is ${VERSION}`;
  return faultOf(record, (name) => name.startsWith('b'));
}

const added = (base: number | undefined, own: number) => (base ? decimalSum(base, own) : own);

/** Gives resolved records: each has its whole name, time, unit and value, and no base fields. */
export function senml(settings: unknown, limits: Limits): Format {
  const { parse } = json(settings, limits);
  return {
    parse(bytes, sentAt = 0) {
      const pack = parse(bytes);
      if (pack instanceof BadMessage) return pack;
      if (!Array.isArray(pack)) return new BadMessage('the value is an object, and a SenML pack is a list');
      if (pack.length > limits.list_length) return tooMany(`the pack has ${pack.length} records`, limits);
      const records = [];
      let base: Bases = {};
      for (const [at, record] of pack.entries()) {
        const whole = isMapping(record) && packFaultOf(record);
        if (whole) return new BadMessage(`record ${at + 1}: ${whole}`);
        const {
          bn = base.bn,
          bt = base.bt,
          bu = base.bu,
          bv = base.bv,
          bs = base.bs,
          bver: _,
          ...own
        } = Object(record) as Labels;
        base = { bn, bt, bu, bv, bs };
        const fault = faultOf(record, () => true);
        const { n = '', t = 0, u = bu, v, s, vs, vb, vd } = own;
        if (fault || (v ?? s ?? vs ?? vb ?? vd ?? own.n) === undefined) {
          records.push(fault ? new BadMessage(fault) : undefined);
          continue;
        }
        const time = (bt ?? 0) + t;
        const isRelative = time < FIRST_ABSOLUTE;
        records.push({
          ...own,
          n: (bn ?? '') + n,
          t: isRelative ? sentAt / 1000 + time : time,
          u,
          v: v === undefined ? undefined : added(bv, v),
          s: s === undefined ? undefined : added(bs, s),
          [RELATIVE]: isRelative,
        });
      }
      return records;
    },
  };
}
