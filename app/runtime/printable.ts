/** Text with its control characters spelled out, so that it cannot drive a terminal. Line breaks stay. */
export const printable = (text: string): string =>
  text.replace(/[^\P{Cc}\n]/gu, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`);
