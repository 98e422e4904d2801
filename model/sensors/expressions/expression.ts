import type { ASTNode } from '@marcbachmann/cel-js';
import { messageOf } from '../../errors.js';
import { BUDGET, type Budget, running } from './budget.js';
import { environment } from './environment.js';
import { NotANumber } from './functions.js';
import { Rewriter, type Uses, type Variable } from './rewrite.js';

const MOST_CHARACTERS = 1000;

/** The variables' values, and what the message has left to spend. */
export type Scope = Partial<Record<Variable, unknown>> & { budget: Budget };

/** Why an expression gives nothing for a message. */
export class Unworkable {
  constructor(
    readonly reason: string,
    /** The fields were there, and of the right kinds. */
    readonly ofArithmetic = false,
  ) {}
}

/** The variable and the field that are not in the scope, of those that end with this key. */
function missingIn(scope: Scope, uses: Uses, key: string): string | undefined {
  for (const [variable, paths] of Object.entries(uses)) {
    for (const path of paths) {
      const at = path.indexOf(key);
      const found = path
        .slice(0, at + 1)
        .reduce((within, name) => Object(within)[name], scope[variable as Variable]);
      if (at >= 0 && found === undefined) return [variable, ...path.slice(0, at + 1)].join('.');
    }
  }
  return undefined;
}

/** The expressions that may give the result. */
const branchesOf = (node: ASTNode): ASTNode[] =>
  node.op === '?:' ? node.args.slice(1).flatMap(branchesOf) : [node];

/** The library's message also draws the expression, which is the rewritten one. */
const summaryOf = (error: unknown): string =>
  ((error as { summary?: string }).summary ?? messageOf(error))
    .replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase())
    .replace(/dyn<(\w+)>/g, '$1')
    .replaceAll('google.protobuf.', '');

/** An expression in CEL, checked and ready to run. */
export class Expression {
  /** The types that it may give. One is `dyn` if it depends on the message. */
  readonly types: string[];
  readonly uses: Uses;
  /** It has a `+`, which would join two numbers that came as text. */
  readonly adds: boolean;
  private readonly run: (scope: Scope) => unknown;

  /** It throws at a mistake, in words for the user. */
  constructor(text: string) {
    if (text.length > MOST_CHARACTERS) throw new Error(`is longer than ${MOST_CHARACTERS} characters`);
    const cel = environment();
    let ast: ASTNode;
    try {
      ({ ast } = cel.parse(text));
    } catch (error) {
      const at = (error as { range?: { start: number } }).range?.start;
      throw new Error(`${summaryOf(error)}${at === undefined ? '' : `, at character ${at + 1}`}`);
    }
    const typeOf = (node: ASTNode) => {
      const { error, type = 'dyn' } = cel.check(new Rewriter(false).write(node));
      if (error) throw error;
      return type.replace('google.protobuf.', '');
    };
    try {
      typeOf(ast);
      this.types = branchesOf(ast).map(typeOf);
    } catch (error) {
      throw new Error(summaryOf(error));
    }
    const rewriter = new Rewriter(true);
    this.run = cel.parse(rewriter.write(ast));
    [this.uses, this.adds] = [rewriter.uses, rewriter.adds];
  }

  /** It needs what earlier messages have left. */
  get remembers(): boolean {
    return Boolean(this.uses.previous ?? this.uses.latest);
  }

  /** What it gives, or an `Unworkable`. */
  evaluate(scope: Scope): unknown {
    running.budget = scope.budget;
    let result: unknown;
    try {
      result = this.run(scope);
    } catch (error) {
      const summary = summaryOf(error);
      const missing = missingIn(scope, this.uses, /^no such key: (.*)/s.exec(summary)?.[1] ?? '');
      result = new Unworkable(
        missing ? `${missing} is missing` : summary,
        error instanceof NotANumber || /by zero$/.test(summary),
      );
    }
    // Also if `||` or `exists` has passed over that error.
    return scope.budget.left < 0
      ? new Unworkable(`it reads more than ${BUDGET.message} values and characters`)
      : result;
  }
}

const compiled = new Map<string, Expression>();

export function expressionOf(text: string): Expression {
  if (!compiled.has(text)) compiled.set(text, new Expression(text));
  return compiled.get(text) as Expression;
}
