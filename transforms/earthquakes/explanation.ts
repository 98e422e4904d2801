// Says why one version of a report won, and why one report of an earthquake is its fact row.
import {
  type Explanation,
  STORED_COLUMNS,
  type StoredReport,
  type StoredVersion,
  type Values,
} from '../../model/earthquakes/explanation.js';
import { TIME_PRECISIONS } from '../../model/earthquakes/input.js';

/** For each number of a version's merit. */
const RULES = [
  'was updated later',
  'has taken its place in the file',
  'is a deletion',
  'has more values',
  'has a more precise time',
  'was loaded later',
  'stands later in the file',
];

/** The publication that readers see. */
export interface Published {
  /** The run that made it, and that run's `merge_sources.prefer`. */
  run?: number;
  prefer: string[];
  /** The earthquake's key. */
  key: string;
  /** Its row in the view `earthquakes`. */
  fact?: Values;
}

function versionOutcome({ merit }: StoredVersion, at: number, [best]: StoredVersion[]): string {
  if (at === 0) return 'wins';
  if (!merit) return 'has been read again, with other settings';
  const rule = merit.findIndex((value, place) => value !== best?.merit?.[place]);
  // A deletion with no date counts as the latest.
  return `loses to 1, which ${RULES[best?.merit?.[0] === Infinity && rule === 0 ? 2 : rule] ?? 'is as good'}`;
}

/** From 0 for a year up to 4 for a minute or a second, which count as equally fine. */
const finenessOf = ({ values }: StoredReport) =>
  Math.min(
    TIME_PRECISIONS.findIndex((precision) => precision === (values.time_precision ?? 'second')),
    4,
  );

/** As `beats` decides in sources/match.ts. */
function whyPreferred(best: StoredReport, other: StoredReport, prefer: string[]): string {
  if (prefer.includes(best.values.catalogue as string)) return 'merge_sources.prefer puts that source first';
  if (finenessOf(best) > finenessOf(other)) return 'that has the finer time';
  return `merge_sources.prefer names neither, and then ${best.values.catalogue === 'usgs' ? 'usgs comes first' : 'sources go by name'}`;
}

const nameOf = (report?: StoredReport) => `${report?.values.catalogue} ${report?.values.event_id}`;

function standingOf(
  report: StoredReport,
  reports: StoredReport[],
  { run, prefer, key, fact }: Published,
): string {
  const best = reports.find((other) => other.key === key);
  if (report.withdrawn) return 'It is withdrawn, since no file has it any more.';
  if (report.values.status === 'deleted') return 'It is deleted, since its winning version says so.';
  if (report.superseded_by)
    return `It is superseded by ${nameOf(reports.find(({ key }) => key === report.superseded_by))}, the same event under a new id.`;
  if (best && report !== best)
    return `It is merged, and gives way to ${nameOf(best)}: ${whyPreferred(best, report, prefer)}.`;
  return fact
    ? `It is the fact row${run ? ` in the publication of run ${run}` : ''}.`
    : 'It is not published on this target.';
}

/** The columns that the fact row has from this report, which gave way, since the preferred one has no value for them. */
function lentBy(report: StoredReport, reports: StoredReport[], { key, fact }: Published): string[] {
  const best = reports.find((other) => other.key === key);
  if (!best || report.superseded_by) return [];
  return Object.entries(report.values).flatMap(([name, value]) => {
    const isLent =
      (name === 'event_type' || !STORED_COLUMNS.includes(name)) &&
      value !== null &&
      (best.values[name] ?? null) === null;
    const held = fact?.[name];
    return isLent && (held instanceof Date ? held.toISOString() : String(held)) === String(value) ? name : [];
  });
}

export function explain(reports: StoredReport[], published: Published): Explanation {
  return {
    earthquake_id: published.key,
    published: published.fact !== undefined,
    reports: reports.map((report) => {
      const { key, values, versions } = report;
      const [best] = versions;
      const borrowed = Object.keys(values).filter(
        (name) =>
          !/^(catalogue|event_id)$/.test(name) &&
          values[name] !== null &&
          (best?.values[name] ?? null) === null,
      );
      const lent = lentBy(report, reports, published);
      const since = Math.min(...(best?.files ?? []).map(({ run }) => run));
      const outcome = [
        standingOf(report, reports, published),
        lent.length > 0 && `The fact row takes ${lent.join(', ')} from it.`,
        borrowed.length > 0 &&
          `The file of version 1 lacks ${borrowed.join(', ')}, so a lower version gives that.`,
        since > (published.run ?? Infinity) &&
          `Version 1 came with run ${since}, and nothing has been published here since.`,
      ];
      return {
        report_id: key,
        catalogue: values.catalogue as string,
        event_id: values.event_id as string,
        outcome: outcome.filter((sentence) => sentence !== false),
        versions: versions.map((version, at) => ({
          files: version.files,
          values: version.values,
          outcome: versionOutcome(version, at, versions),
        })),
      };
    }),
  };
}
