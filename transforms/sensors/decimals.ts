/** The shortest decimal that a 32-bit float stands for: 21.3, not 21.299999237060547. */
export function shortestFloat(float: number): number {
  for (let digits = 6; digits <= 9; digits++) {
    const short = Number(float.toPrecision(digits));
    if (Math.fround(short) === float) return short;
  }
  return float;
}

/** A 64-bit integer as a number, or as its digits where a number would round it. */
export const exactInteger = (whole: bigint | string): number | string =>
  Number.isSafeInteger(Number(whole)) ? Number(whole) : String(whole);

/** A decimal of Avro or Confluent's Protobuf: a big-endian signed integer, and how many of its digits are decimals. */
export function decimalOf(bytes: Buffer, scale: number): number | string {
  if (bytes.length > 64) return Number.NaN;
  const whole = BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString('hex')}`));
  return scale === 0 ? exactInteger(whole) : Number(`${whole}e${-scale}`);
}

/** A result without the noise of binary arithmetic, if it is that close to a short decimal: 3 * 0.1 is 0.3. */
export function tidied(result: number): number {
  const short = Number.isInteger(result) ? result : Number(result.toPrecision(9));
  return (Math.abs(short - result) <= 1e-14 * Math.abs(result) ? short : result) + 0;
}
