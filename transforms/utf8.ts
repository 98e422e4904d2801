/** Gives the number of bytes. For short ASCII text the loop is several times as fast as a call into Buffer. */
export function writeText(bytes: Buffer, text: string, at: number): number {
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code > 127) return bytes.write(text, at);
    bytes[at + i] = code;
  }
  return text.length;
}

/** Postgres's JSON has neither NUL nor half a surrogate pair. */
export const storable = (text: string): string => text.replace(/[\0\p{Cs}]/gu, '\ufffd');
