/** The fields of a service's answer. Text that is not JSON has none. */
export function jsonIn(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}
