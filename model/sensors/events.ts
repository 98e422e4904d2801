export const EVENT_KINDS = ['reading', 'window', 'status', 'alert', 'dead_letter'] as const;
export type EventKind = (typeof EVENT_KINDS)[number];
