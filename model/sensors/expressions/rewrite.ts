import type { ASTNode } from '@marcbachmann/cel-js';
import { isTimeZone } from '../../time.js';
import { patternOf } from './environment.js';

const VARIABLES = ['message', 'parent', 'previous', 'latest', 'sensor', 'time'] as const;
export type Variable = (typeof VARIABLES)[number];

/** The fields that an expression names in each variable that it uses. An empty path is the whole variable. */
export type Uses = Partial<Record<Variable, string[][]>>;

const LOOPS = ['all', 'exists', 'exists_one', 'map', 'filter'];
const EQUALITIES = ['==', '!=', 'in'];

const textIn = (node?: ASTNode) =>
  node?.op === 'value' && typeof node.args === 'string' ? node.args : undefined;

const isOtherThanNumber = ({ op, args }: ASTNode) =>
  op === 'value' && ['string', 'boolean'].includes(typeof args);

/** `a.b['c']` as its names, if it is no more than that. */
function pathOf(node: ASTNode): string[] | undefined {
  if (node.op === 'id') return [node.args];
  if (node.op !== '.' && node.op !== '[]') return undefined;
  const [within, name] = [pathOf(node.args[0]), node.op === '.' ? node.args[1] : textIn(node.args[1])];
  return within && name !== undefined ? [...within, name] : undefined;
}

/** Mistakes that CEL would find only at a message, or never. */
function check(node: ASTNode): void {
  if (node.op === '/') {
    const [a, b] = node.args.map((side) => side.op === 'value' && side.args);
    if (typeof a === 'bigint' && typeof b === 'bigint' && b !== 0n && a % b !== 0n)
      throw new Error(`${a} / ${b} divides whole numbers, and so is ${a / b}. Write ${a}.0 / ${b}`);
  }
  if (node.op !== 'rcall' && node.op !== 'call') return;
  const [name] = node.args;
  const given = textIn((node.args.at(-1) as ASTNode[]).at(-1));
  if (name === 'matches' && given === undefined)
    throw new Error('the pattern of matches must be written in the expression');
  if (given === undefined) return;
  if (name === 'matches') patternOf(given);
  if (name.startsWith('get') && !isTimeZone(given)) throw new Error(`there is no time zone ${given}`);
}

/**
 * The expression as it is run, and what it uses. Whole and decimal numbers mix everywhere, `has` allows for a missing
 * object, and zones and patterns go to functions of ours. With `meter`, whatever it reads is paid for.
 */
export function rewritten(root: ASTNode, meter: boolean): { text: string; uses: Uses; adds: boolean } {
  const uses: Uses = {};
  let adds = false;

  function write(node: ASTNode, bound: string[]): string {
    const inner = (one: ASTNode) => write(one, bound);
    const paid = (text: string) => (meter ? `metered(${text})` : text);
    const note = ([variable, ...path]: string[]) => {
      const used = VARIABLES.find((one) => one === variable && !bound.includes(one));
      if (used) uses[used] = [...(uses[used] ?? []), path];
      return used ? used !== 'time' && used !== 'latest' : bound.includes(variable as string);
    };
    /** A field is paid for, and not the objects around it. */
    const selected = (one: ASTNode): string => {
      if (one.op === '.') return `${selected(one.args[0])}.${one.args[1]}`;
      if (one.op === '[]') return `${selected(one.args[0])}[${inner(one.args[1])}]`;
      return one.op === 'id' ? one.args : `(${inner(one)})`;
    };
    const noteWithin = (one: ASTNode): boolean => {
      const path = pathOf(one);
      return path ? note(path) : (one.op === '.' || one.op === '[]') && noteWithin(one.args[0]);
    };

    check(node);
    switch (node.op) {
      case 'value':
        return `(${node.input.slice(node.start, node.end)})`;
      case 'id':
      case '.':
      case '[]':
        return noteWithin(node) ? paid(selected(node)) : selected(node);
      case 'list':
        return `[${node.args.map(inner).join(', ')}]`;
      case 'map':
        return `{${node.args.map((entry) => entry.map(inner).join(': ')).join(', ')}}`;
      case '!_':
      case '-_':
        return `(${node.op[0]}${inner(node.args)})`;
      case '?:':
        return `(${inner(node.args[0])} ? dyn(${inner(node.args[1])}) : dyn(${inner(node.args[2])}))`;
      case 'call': {
        const [name, given] = node.args;
        const tests = [];
        for (let one = given[0]; name === 'has' && one?.op === '.'; one = one.args[0])
          tests.unshift(`has(${selected(one)})`);
        if (tests.length === 0) return `${name}(${given.map(inner).join(', ')})`;
        noteWithin(given[0] as ASTNode);
        return `(${tests.join(' && ')})`;
      }
      case 'rcall': {
        const [name, receiver, given] = node.args;
        const [first, ...rest] = given;
        if (name === 'matches') return `matches(${[receiver, ...given].map(inner).join(', ')})`;
        if (name.startsWith('get') && first)
          return `inZone(${[receiver, ...given].map(inner).join(', ')}).${name}()`;
        const loops = LOOPS.includes(name);
        if (first?.op !== 'id' || !(loops || name === 'bind'))
          return `${inner(receiver)}.${name}(${given.map(inner).join(', ')})`;
        const body = rest.map((one, at) => write(one, loops || at > 0 ? [...bound, first.args] : bound));
        return `${loops && !pathOf(receiver) ? paid(inner(receiver)) : inner(receiver)}.${name}(${[first.args, ...body].join(', ')})`;
      }
      default: {
        const [a, b] = node.args as [ASTNode, ASTNode];
        adds ||= node.op === '+';
        // CEL compares a whole number with a decimal one only if it does not know their types beforehand.
        const mixes = EQUALITIES.includes(node.op) && !isOtherThanNumber(a) && !isOtherThanNumber(b);
        return `(${mixes ? `dyn(${inner(a)})` : inner(a)} ${node.op} ${inner(b)})`;
      }
    }
  }
  return { text: write(root, []), uses, adds };
}
