// What the report says of the files that a run has read.
import type { Choice, LoadedFile } from '../../model/earthquakes/portions.js';
import { counted, MOST_LISTED, NOTHING_EXTRACTED } from '../../model/earthquakes/report.js';
import type { Extraction } from '../../model/earthquakes/run-report.js';
import type { RunSettings } from '../../model/earthquakes/run-settings.js';
import { UTC_ASSUMED } from './reading/event-rows.js';

const EXCUSED = 'before the year 1 or with no location';

export function overBudget(
  { path, rows, rejected, excused, firstReject }: LoadedFile,
  budget: RunSettings['reject_budget'],
): string[] {
  const read = rows + rejected;
  const faulty = rejected - excused;
  const first = `The first, line ${firstReject?.line}: ${firstReject?.reason}`;
  // However short the file is, since nothing of it would be published.
  if (rows === 0 && rejected > 0 && budget.percent < 100) {
    const cause = firstReject ? first : `It has only events ${EXCUSED}`;
    return [
      `${path}: every row is rejected (${counted(read, 'row')}), which no budget below 100% allows. ${cause}`,
    ];
  }
  if (faulty <= budget.rows || faulty * 100 <= budget.percent * read) return [];
  return [
    `${path}: ${faulty.toLocaleString('en-US')} of ${counted(read, 'row')} cannot be used, which is over the budget ` +
      `of ${budget.percent}% and ${counted(budget.rows, 'row')}. ${first}`,
  ];
}

/** Whether its times name no zone, and neither the settings nor its agency tell it. */
export const assumesZone = ({ warnings }: LoadedFile): boolean => warnings.includes(UTC_ASSUMED);

export function summarise(loaded: LoadedFile[], { skipped, restored, warnings }: Choice): Extraction {
  const files = [
    ...loaded.map(({ path, kind, rows, rejected, unread }) => ({
      path,
      kind,
      read: rows + rejected,
      rejected,
      ...(unread.length > 0 && { unread_columns: unread }),
    })),
    ...restored.map(({ path, rows }) => ({ path, kind: 'earthquake', read: rows, rejected: 0 })),
  ];
  const ofFiles = loaded.flatMap(({ path, warnings, rows, rejected, excused, firstReject }) => [
    ...warnings.map((warning) => `${path}: ${warning}`),
    ...(rows + rejected === 0 ? [`${path} has no rows.`] : []),
    ...(excused > 0
      ? [`${path}: set aside ${counted(excused, 'event')} ${EXCUSED}; see \`quakeline rejects\``]
      : []),
    ...(firstReject
      ? [
          `${path} line ${firstReject.line}: ${firstReject.reason}${rejected - excused > 1 ? ` (and ${rejected - excused - 1} more)` : ''}`,
        ]
      : []),
  ]);
  return {
    ...NOTHING_EXTRACTED,
    files: files.slice(0, MOST_LISTED),
    skipped_files: skipped,
    read: files.reduce((sum, file) => sum + file.read, 0),
    rejected: files.reduce((sum, file) => sum + file.rejected, 0),
    warnings: [...ofFiles.slice(0, MOST_LISTED), ...warnings.slice(-MOST_LISTED)],
  };
}
