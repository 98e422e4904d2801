/** Past these a file is refused, so that one that is no table cannot fill the memory. */
export const MAX_LINE_LENGTH = 100_000;
export const MAX_COLUMNS = 1_000;
/** A GeoJSON feature, or what is kept of a QuakeML event. */
export const MAX_EVENT_LENGTH = 5_000_000;
export const MAX_XML_DEPTH = 100;

/** The header and the file's habits are looked for in this many characters from its start. */
export const HEAD_LENGTH = 200_000;
export const MAX_LINES_ABOVE_HEADER = 500;

export const MAX_REJECT_TEXT = 10_000;
