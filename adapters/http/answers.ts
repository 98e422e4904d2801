/** The milliseconds that an answer asks us to wait, or NaN if it does not say. */
export function retryAfter(headers: Headers): number {
  const after = headers.get('retry-after') ?? '';
  return /^\d+(\.\d+)?$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now();
}

/** The fields of a service's answer. Text that is not JSON has none. */
export function jsonIn(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}
