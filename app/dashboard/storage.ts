/** Keeps a value if one is given, and gives what is kept. Storage throws in a browser that is set to block it. */
export function remember(storage: 'localStorage' | 'sessionStorage', name: string, value?: string): string {
  try {
    if (value !== undefined) window[storage].setItem(`quakeline-${name}`, value);
    return window[storage].getItem(`quakeline-${name}`) ?? '';
  } catch {
    return value ?? '';
  }
}
