/** The first place in a rising list, from `from` up to `to`, whose value is `least` or more. */
export function firstAtLeast(values: ArrayLike<number>, least: number, from = 0, to = values.length): number {
  let [low, high] = [from, to];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((values[middle] as number) < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A stable counting sort of rows, by a whole number below `keys`. `starts` has where each key begins, and the end. */
export function sortedByKey(rows: number, keys: number, keyAt: (row: number) => number) {
  const starts = new Int32Array(keys + 1);
  for (let row = 0; row < rows; row++) (starts[keyAt(row)] as number)++;
  for (let key = 1; key <= keys; key++) (starts[key] as number) += starts[key - 1] as number;
  const sorted = new Int32Array(rows);
  for (let row = rows - 1; row >= 0; row--) sorted[--(starts[keyAt(row)] as number)] = row;
  return { sorted, starts };
}
