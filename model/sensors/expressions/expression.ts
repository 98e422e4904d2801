import { messageOf } from '../../errors.js';
import { type Budget, environment, running } from './environment.js';
import { rewritten, type Uses, type Variable } from './rewrite.js';

const MOST_CHARACTERS = 1000;
/** What an input's expressions may read of one message, and how much more for each of its members. */
export const BUDGET = { message: 100_000, member: 100 };

/** The variables' values, and what the message has left to spend. */
export type Scope = Partial<Record<Variable, unknown>> & { budget: Budget };

/** Why an expression gives nothing for a message. */
export class Unworkable {
  constructor(readonly reason: string) {}
}

/** The library's message also draws the expression, which is the rewritten one. */
const summaryOf = (error: unknown): string =>
  ((error as { summary?: string }).summary ?? messageOf(error))
    .replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase())
    .replace(/dyn<(\w+)>/g, '$1')
    .replaceAll('google.protobuf.', '');

/** An expression in CEL, checked and ready to run. */
export class Expression {
  /** The type of what it gives, or `dyn` if that depends on the message. */
  readonly type: string;
  readonly uses: Uses;
  /** It has a `+`, which would join two numbers that came as text. */
  readonly adds: boolean;
  private readonly run: (scope: Scope) => unknown;

  /** It throws at a mistake, in words for the user. */
  constructor(text: string) {
    if (text.length > MOST_CHARACTERS) throw new Error(`is longer than ${MOST_CHARACTERS} characters`);
    const cel = environment();
    let ast: Parameters<typeof rewritten>[0];
    try {
      ({ ast } = cel.parse(text));
    } catch (error) {
      const at = (error as { range?: { start: number } }).range?.start;
      throw new Error(`${summaryOf(error)}${at === undefined ? '' : `, at character ${at + 1}`}`);
    }
    const { error, type = 'dyn' } = cel.check(rewritten(ast, false).text);
    if (error) throw new Error(summaryOf(error));
    const metered = rewritten(ast, true);
    [this.type, this.uses, this.adds] = [type.replace('google.protobuf.', ''), metered.uses, metered.adds];
    this.run = cel.parse(metered.text);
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
      result = new Unworkable(summaryOf(error));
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
