const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** A JSON number or a decimal in quotes. Anything else is NaN, where `Number` would make 0 of it. */
export function numberOf(value: unknown): number {
  if (typeof value === 'number') return value;
  return typeof value === 'string' && DECIMAL.test(value.trim()) ? Number(value) : Number.NaN;
}

/** For a schema: a decimal as its number, and anything else as it is, to be refused. */
export function toNumber(given: unknown): unknown {
  const number = numberOf(given);
  return Number.isNaN(number) ? given : number;
}

/** To so many decimals. */
export const rounded = (value: number, digits: number): number => Number(value.toFixed(digits));

/** Null for NaN and the infinities. */
export const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);

/** The same numbers, with room for as many more. */
export function doubled(numbers: Float64Array): Float64Array {
  const larger = new Float64Array(2 * numbers.length);
  larger.set(numbers);
  return larger;
}

/** `a + b` as on paper: 40.1 - 40 is 0.1, where floats give 0.10000000000000142 and would pass a limit of 0.1. */
export function decimalSum(a: number, b: number): number {
  if (Number.isInteger(a) && Number.isInteger(b)) return a + b;
  const decimals = 14 - Math.floor(Math.log10(Math.max(Math.abs(a), Math.abs(b))));
  return decimals > 0 && decimals <= 100 ? Number((a + b).toFixed(decimals)) + 0 : a + b;
}
