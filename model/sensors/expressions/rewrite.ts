import type { ASTNode } from '@marcbachmann/cel-js';
import { isTimeZone } from '../../time.js';
import { environment, OPERATORS } from './environment.js';
import { patternOf, timeOf } from './functions.js';

const VARIABLES = ['message', 'parent', 'previous', 'latest', 'sensor', 'time'] as const;
export type Variable = (typeof VARIABLES)[number];

/** The fields that an expression names in each variable that it uses. An empty path is the whole variable. */
export type Uses = Partial<Record<Variable, string[][]>>;

const LOOPS = ['all', 'exists', 'exists_one', 'map', 'filter'];

const textIn = (node?: ASTNode) =>
  node?.op === 'value' && typeof node.args === 'string' ? node.args : undefined;

/** `a.b['c']` as its names, if it is no more than that. */
function pathOf(node: ASTNode): string[] | undefined {
  if (node.op === 'id') return [node.args];
  if (node.op !== '.' && node.op !== '[]') return undefined;
  const [within, name] = [pathOf(node.args[0]), node.op === '.' ? node.args[1] : textIn(node.args[1])];
  return within && name !== undefined ? [...within, name] : undefined;
}

/** Mistakes in a call's last argument, which CEL would find only at a message. */
function checkCall(name: string, last: ASTNode | undefined): void {
  const given = textIn(last);
  if (name === 'has' && last?.op === '[]')
    throw new Error("has() takes only a.b. For an odd name, write 'pm2.5' in message");
  if (name === 'matches' && given === undefined)
    throw new Error('the pattern of matches must be written in the expression');
  if (given === undefined) return;
  if (name === 'matches') patternOf(given);
  if (name === 'timestamp') timeOf(given);
  if (name === 'duration') environment().evaluate('duration(message)', { message: given });
  if (name.startsWith('get') && !isTimeZone(given)) throw new Error(`there is no time zone ${given}`);
}

/**
 * Writes an expression out again, and notes what it uses. For the type checker, whole and decimal numbers mix, and
 * `has` allows for a missing object. To `run`, it also pays for what it reads, and goes through functions.ts.
 */
export class Rewriter {
  readonly uses: Uses = {};
  /** It has a `+`, which would join two numbers that came as text. */
  adds = false;
  /** The names that loops and `cel.bind` have given, where the writing now stands. */
  private readonly bound: string[] = [];

  constructor(private readonly run: boolean) {}

  readonly write = (node: ASTNode): string => {
    switch (node.op) {
      case 'value':
        return `(${node.input.slice(node.start, node.end)})`;
      case 'id':
      case '.':
      case '[]':
        return this.note(node) ? this.paid(this.selected(node)) : this.selected(node);
      case 'list':
        return `[${this.list(node.args)}]`;
      case 'map':
        return `{${node.args.map((entry) => entry.map(this.write).join(': ')).join(', ')}}`;
      case '!_':
      case '-_':
        return `(${node.op[0]}${this.write(node.args)})`;
      case '?:': {
        const [condition, yes, no] = node.args.map(this.write);
        return `(${condition} ? dyn(${yes}) : dyn(${no}))`;
      }
      case 'call':
        return this.call(...node.args);
      case 'rcall':
        return this.method(...node.args);
      default:
        return this.binary(node.op, ...(node.args as [ASTNode, ASTNode]));
    }
  };

  private list(nodes: ASTNode[]): string {
    return nodes.map(this.write).join(', ');
  }

  private paid(text: string): string {
    return this.run ? `metered(${text})` : text;
  }

  /** Notes a use of a variable. True if what it gives may be large. */
  private note(node: ASTNode): boolean {
    const [name, ...path] = pathOf(node) ?? [];
    if (name === undefined) return (node.op === '.' || node.op === '[]') && this.note(node.args[0]);
    if (this.bound.includes(name)) return true;
    const variable = VARIABLES.find((one) => one === name);
    if (variable) this.uses[variable] = [...(this.uses[variable] ?? []), path];
    return variable !== undefined && variable !== 'time' && variable !== 'latest';
  }

  /** A field is paid for, and not the objects around it. */
  private selected(node: ASTNode): string {
    if (node.op === '.') return `${this.selected(node.args[0])}.${node.args[1]}`;
    if (node.op === '[]') return `${this.selected(node.args[0])}[${this.write(node.args[1])}]`;
    return node.op === 'id' ? node.args : `(${this.write(node)})`;
  }

  private call(name: string, given: ASTNode[]): string {
    checkCall(name, given.at(-1));
    const tests = [];
    for (let one = given[0]; name === 'has' && one?.op === '.'; one = one.args[0])
      tests.unshift(`has(${this.selected(one)})`);
    if (tests.length === 0) return `${name === 'timestamp' ? 'timeOf' : name}(${this.list(given)})`;
    this.note(given[0] as ASTNode);
    return `(${tests.join(' && ')})`;
  }

  private method(name: string, receiver: ASTNode, given: ASTNode[]): string {
    checkCall(name, given.at(-1));
    const [first, ...rest] = given;
    if (name === 'matches') return `matches(${this.list([receiver, ...given])})`;
    if (name.startsWith('get')) {
      const time = first ? `inZone(${this.list([receiver, ...given])})` : this.write(receiver);
      return `${time}.${name === 'getDayOfYear' ? 'dayOfYear' : name}()`;
    }
    const [written, loops] = [this.write(receiver), LOOPS.includes(name)];
    if (first?.op !== 'id' || !(loops || name === 'bind')) {
      const places =
        name === 'substring' ? given.map((one) => `int(${this.write(one)})`).join(', ') : undefined;
      return `${written}.${name}(${places ?? this.list(given)})`;
    }
    const outside = rest.splice(0, loops ? 0 : 1).map(this.write);
    this.bound.push(first.args);
    const parts = [first.args, ...outside, ...rest.map(this.write)];
    this.bound.pop();
    return `${loops && !pathOf(receiver) ? this.paid(written) : written}.${name}(${parts.join(', ')})`;
  }

  private binary(operator: string, a: ASTNode, b: ASTNode): string {
    let [left, right] = [this.write(a), this.write(b)];
    this.adds ||= operator === '+';
    // No remainder is dropped, unless the expression asks for a whole number.
    if (operator === '/' && !(a.op === 'call' && a.args[0] === 'int')) right = `(${right} * 1.0)`;
    if (this.run && Object.hasOwn(OPERATORS, operator)) return `${OPERATORS[operator]}(${left}, ${right})`;
    if (operator === '==' || operator === '!=' || (operator === 'in' && b.op === 'list')) {
      const isText = textIn(a) !== undefined || textIn(b) !== undefined;
      if (this.run) [left, right] = [`alike(${left})`, `alike(${right})`];
      // The checker compares numbers of two kinds only if it does not know them.
      else if (!isText) left = `dyn(${left})`;
    }
    return `(${left} ${operator} ${right})`;
  }
}
