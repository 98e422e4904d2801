/** Anything but tabs, LF, Latin letters and their punctuation. */
const MAY_NEED_CLEANING = /[^\t\n -\u009f\u00a1-\u02ff\u2010-\u2027]/;

/** Gives line ends as LF, no-break spaces as spaces and accents composed. Drops NUL and byte-order marks. */
export async function* cleanText(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  let held = '';
  for await (const chunk of chunks) {
    const text = held + chunk;
    const cut = text.endsWith('\n') ? text.length : safeCut(text);
    held = text.slice(cut);
    yield clean(text.slice(0, cut));
  }
  yield clean(held);
}

/** The next chunk may start with the LF of a CR, or the accent of a letter. */
function safeCut(text: string): number {
  let cut = Math.max(text.length - 1, 0);
  while (cut > 0 && cut > text.length - 8 && /[\r\n\p{M}\p{Cs}]/u.test(text.charAt(cut))) cut--;
  return text[cut - 1] === '\r' && text[cut] === '\n' ? cut - 1 : cut;
}

export function clean(text: string): string {
  if (!MAY_NEED_CLEANING.test(text)) return text;
  let result = text;
  // Ctrl-Z ends files from DOS.
  for (const junk of ['\0', '\ufeff', '\x1a'])
    if (result.includes(junk)) result = result.replaceAll(junk, '');
  if (result.includes('\r')) result = result.replace(/\r\n?/g, '\n');
  if (result.includes('\u00a0')) result = result.replaceAll('\u00a0', ' ');
  return result.normalize('NFC');
}
