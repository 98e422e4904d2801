/** Without it, Excel reads a file in the system's own encoding. */
export const BYTE_ORDER_MARK = '\ufeff';

/** One CSV line. Text that a spreadsheet would run as a formula gets a leading apostrophe, and so does text that seems to have got one. */
export function toCsvLine(row: unknown[]): string {
  return row
    .map((cell) => {
      if (cell instanceof Date) return cell.toISOString();
      if (typeof cell !== 'string') return String(cell ?? '');
      const safe = /^('*\s*[=+\-@]|[\t\r])/.test(cell) ? `'${cell}` : cell;
      return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
    })
    .join(',');
}
