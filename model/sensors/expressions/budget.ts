/** What an input's expressions may read of one message, and how much more for each of its members. */
export const BUDGET = { message: 100_000, member: 100 };

/** How many values and characters may still be read. Once it is below zero, it stays so. */
export interface Budget {
  left: number;
}

/** Nested values and characters count one each. It stops counting once past `most`. */
export function weightOf(value: unknown, most: number): number {
  if (typeof value === 'string') return 1 + value.length;
  let weight = 1;
  if (typeof value !== 'object' || value === null) return weight;
  for (const inner of Array.isArray(value) ? value : Object.values(value)) {
    if (weight > most) break;
    weight += weightOf(inner, most - weight);
  }
  return weight;
}

/** The budget of the evaluation under way. */
export const running: { budget: Budget } = { budget: { left: 0 } };

export function metered(value: unknown): unknown {
  const { budget } = running;
  if (budget.left >= 0) budget.left -= weightOf(value, budget.left);
  if (budget.left < 0) throw new RangeError('over budget');
  return value;
}
