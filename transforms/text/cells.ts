/** A zero in front, or more digits than a number holds, marks a code such as 007. */
const NUMBER = /^[+-]?(?!0\d)(\d{1,15}(\.\d*)?|\.\d+)(e[+-]\d{1,2})?$/i;

/** A cell of CSV as the number or the truth value that it plainly is, or else as it is. */
export function typedCell(cell: string): string | number | boolean {
  if (NUMBER.test(cell)) return Number(cell);
  return /^(true|false)$/i.test(cell) ? cell.toLowerCase() === 'true' : cell;
}

/** 1,5 as 1.5. Any other cell is left as it is. */
export const withDecimalPoint = (cell: string): string => cell.replace(/^([+-]?\d+),(\d+)$/, '$1.$2');
