import { numberOf } from '../../../model/numbers.js';
import { BUDGET, type Budget, weightOf } from '../../../model/sensors/expressions/budget.js';
import {
  type Expression,
  expressionOf,
  type Scope,
  Unworkable,
} from '../../../model/sensors/expressions/expression.js';
import { expressionsIn, exprIn } from '../../../model/sensors/expressions/faults.js';
import type { Variable } from '../../../model/sensors/expressions/rewrite.js';
import type { Input } from '../../../model/sensors/input.js';
import type { Message, Reading } from '../../../model/sensors/records.js';
import { rowOf, type SensorTable, sensorVariable } from '../../../model/sensors/table.js';
import { typedCell } from '../../text/cells.js';
import { storable } from '../../utf8.js';
import { tidied } from '../decimals.js';
import { BadMessage, shown, WrongClock } from './bad-message.js';
import { type Clock, MemberReader, type Outcome, readingIn, recordTime } from './member-reader.js';
import { child, contentsOf, nearest, type Place } from './sources.js';

/** What may be kept of a sensor's previous message, in values and characters. */
const MOST_KEPT = 1000;

/** A member that an input with expressions has begun to read. The rest waits for its turn among the sensor's readings. */
export class Draft {
  /** Gives a fault the member's place. */
  placed = (fault: BadMessage): BadMessage => fault;

  constructor(
    readonly reader: ExpressionReader,
    readonly scope: Scope,
    /** As far as it is known: until then its time is the record's, and its value NaN. */
    public reading: Reading,
    public faults: { time?: BadMessage; value?: BadMessage },
    readonly clock: Clock,
  ) {}
}

/** Only these fields of an object, which `find` gives by their first name. */
function picked(paths: string[][], find: (name: string) => unknown): Record<string, unknown> {
  const names = new Set(paths.map(([name]) => name as string));
  const entries = Array.from(names, (name) => {
    const [found, rests] = [
      find(name),
      paths.filter(([first]) => first === name).map((path) => path.slice(1)),
    ];
    const isWhole = typeof found !== 'object' || found === null || rests.some(({ length }) => length === 0);
    return [name, isWhole ? found : picked(rests, (inner) => child(found, inner))];
  });
  return Object.fromEntries(entries.filter(([, found]) => found !== undefined));
}

const typedRow = (row: unknown) =>
  Object.fromEntries(
    Object.entries(row as Record<string, string | undefined>).map(([name, cell]) => [
      name,
      cell && typedCell(cell),
    ]),
  );

/** An input that has expressions. */
export class ExpressionReader extends MemberReader<Draft | undefined> {
  /** The fields that its expressions need, by variable. */
  readonly needs: Record<Exclude<Variable, 'message' | 'time'>, string[][]>;
  /** Its reading depends on what earlier messages have left. */
  readonly waits: boolean;
  /** So does its time. */
  readonly timeWaits: boolean;
  private readonly when: Expression | undefined;
  private readonly value: Expression | undefined;
  private readonly time: Expression | undefined;
  /** `when` needs no more than the message, so it can turn away one that names no sensor. */
  private readonly selectsFirst: boolean;
  private spending: { message?: Message; budget: Budget } = { budget: { left: 0 } };

  constructor(
    metric: string,
    input: Input,
    private readonly table?: SensorTable,
  ) {
    super(metric, input);
    [this.when, this.value, this.time] = [input.when, input.value, input.time.from]
      .map(exprIn)
      .map((text) => (text === undefined ? undefined : expressionOf(text)));
    const all = [...new Set(expressionsIn(input).map(({ text }) => text))].map(expressionOf);
    const of = (variable: Variable) => all.flatMap(({ uses }) => uses[variable] ?? []);
    this.needs = {
      parent: of('parent'),
      previous: of('previous'),
      latest: of('latest'),
      sensor: of('sensor'),
    };
    this.timeWaits = this.time?.remembers ?? false;
    this.waits = Boolean(this.timeWaits || this.when?.remembers || this.value?.remembers);
    this.selectsFirst = Object.keys(this.when?.uses ?? {}).every(
      (one) => one === 'message' || one === 'parent',
    );
  }

  /** Does all that needs no earlier message. Undefined if `when` turns the member away. */
  override read(
    message: Message,
    clock: Clock,
    fields: unknown,
    place?: Place,
    member = 0,
  ): Draft | BadMessage | undefined {
    const scope = this.scopeOf(message, fields, place);
    const selected = !this.selectsFirst || this.selects(scope);
    if (selected !== true) return selected || undefined;
    const sensor = this.sensorOf(message, fields, place);
    if (sensor instanceof BadMessage) return sensor;
    if (this.needs.sensor.length > 0) scope.sensor = sensorVariable(this.table, sensor);

    const time = recordTime(message, clock);
    scope.time = new Date(time);
    const draft = new Draft(
      this,
      scope,
      { sensor, metric: this.metric, value: NaN, time, message, member },
      {},
      clock,
    );
    if (!this.timeWaits) this.date(draft, fields, place);
    // Which member repeats which is looked up before its turn, so it cannot depend on earlier messages.
    if (this.value?.remembers || this.timeWaits) draft.reading.derived = true;
    if (!this.value) this.measure(draft, this.plainValue(message, fields, place));
    else if (!draft.reading.derived) this.measure(draft, this.computed(this.value, scope));
    return draft;
  }

  /** Does the rest, once the scope has `previous` and `latest`. */
  finish(draft: Draft): Outcome | undefined {
    const { scope } = draft;
    if (this.timeWaits) this.date(draft);
    const selected = this.selectsFirst || this.selects(scope);
    if (selected !== true) return selected ? draft.placed(selected) : undefined;
    if (this.value && draft.reading.derived) this.measure(draft, this.computed(this.value, scope));
    const { value, time } = draft.faults;
    const fault = value ?? time;
    if (fault instanceof WrongClock) fault.reading = draft.reading;
    return fault ? draft.placed(fault) : draft.reading;
  }

  /**
   * What to keep of a member as the sensor's previous one. Unless it has given a reading with the one before, it must
   * serve as its own predecessor, so that a damaged message does not spoil the next.
   */
  toRemember({ scope }: Draft, gaveReading: boolean): Record<string, unknown> | undefined {
    const previous = picked(this.needs.previous, (name) => child(scope.message, name));
    if (weightOf(previous, MOST_KEPT) > MOST_KEPT) return {};
    const fails = (one?: Expression) => {
      const result = one?.uses.previous && one.evaluate({ ...scope, previous });
      return result instanceof Unworkable && !result.ofArithmetic;
    };
    const hasFields = (fields: unknown) => Object.keys(fields as object).length > 0;
    const isFit =
      (gaveReading && hasFields(scope.previous)) ||
      ((gaveReading || hasFields(previous)) && ![this.when, this.value, this.time].some(fails));
    return isFit ? previous : undefined;
  }

  private scopeOf(message: Message, fields: unknown, place?: Place): Scope {
    if (this.spending.message !== message) this.spending = { message, budget: { left: BUDGET.message } };
    const { budget } = this.spending;
    if (budget.left >= 0) budget.left += BUDGET.member;
    const parent = place && picked(this.needs.parent, (name) => nearest(place, (one) => child(one, name)));
    // CSV and plain text have no other way to write a number.
    const isText = typeof fields === 'string' && !place;
    const member =
      this.input.format === 'csv' ? typedRow(fields) : isText ? typedCell(fields.trim()) : fields;
    return {
      message: member,
      parent,
      sensor: undefined,
      time: undefined,
      previous: undefined,
      latest: undefined,
      budget,
    };
  }

  private worked(setting: string, expression: Expression, scope: Scope): unknown {
    const result = expression.evaluate(scope);
    if (typeof result === 'bigint') return Number(result);
    if (!(result instanceof Unworkable)) return result ?? new BadMessage(`${setting} gives null`);
    const reason = storable(result.reason.slice(0, 200)).replace(/\p{Cc}/gu, ' ');
    const instead = this.hintFor(reason, scope);
    return new BadMessage(`${setting} cannot be worked out: ${reason}${instead}`);
  }

  private hintFor(reason: string, { message, sensor }: Scope): string {
    if (/^(message\.|no such key)/.test(reason)) return `; the message ${contentsOf(message)}`;
    if (!reason.startsWith('sensor.')) return '';
    const { id } = sensor as { id: string };
    return `; the table of sensors has ${rowOf(this.table, id) ? 'no value' : 'no row'} for ${shown(id)}`;
  }

  private selects(scope: Scope): boolean | BadMessage {
    const result = this.when ? this.worked('when.expr', this.when, scope) : true;
    if (typeof result === 'boolean' || result instanceof BadMessage) return result;
    return new BadMessage(`when.expr gives ${shown(result)}, not true or false`);
  }

  private computed(value: Expression, scope: Scope): number | BadMessage {
    const result = this.worked('value.expr', value, scope);
    if (typeof result === 'number' && !Number.isFinite(result))
      return new BadMessage(`value.expr gives ${result}, which is not finite`);
    if (typeof result === 'string' && value.adds && !Number.isNaN(numberOf(result)))
      return new BadMessage(
        `value.expr gives the text ${shown(result)}, and + joins texts; use double() on a number in quotes`,
      );
    if (typeof result === 'boolean' && !this.input.states) return this.valueFrom(Number(result));
    return this.valueFrom(typeof result === 'number' ? tidied(result) : result);
  }

  private measure(draft: Draft, value: number | BadMessage): void {
    if (value instanceof BadMessage) draft.faults.value = this.spoiling(value, draft.reading.sensor);
    else draft.reading.value = value;
  }

  private date(draft: Draft, fields?: unknown, place?: Place): void {
    const { scope, clock } = draft;
    const { sensor, value, message, member = 0, derived } = draft.reading;
    const from = this.time ? this.worked('time.from.expr', this.time, scope) : fields;
    const outcome = this.timed(sensor, value, message, clock, from, place, member);
    if (outcome instanceof BadMessage) draft.faults.time = outcome;
    draft.reading = readingIn(outcome) ?? draft.reading;
    if (derived) draft.reading.derived = true;
    scope.time = new Date(draft.reading.time);
  }
}
