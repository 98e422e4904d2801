import { relative } from 'node:path';
import { CONTEXT_KINDS } from '../../../model/earthquakes/input.js';
import { counted, percent } from '../../../model/earthquakes/report.js';
import type { RunReport } from '../../../model/earthquakes/run-report.js';
import { overrideLines, summaryOf } from '../../../model/earthquakes/run-start.js';
import { IMPUTED } from '../../../model/earthquakes/star.js';
import { byKey } from '../../../model/tables.js';
import { entry } from '../../../transforms/entry.js';
import { printable } from '../../runtime/printable.js';
import { cellsOf, tableOf, toTable } from '../output.js';

const number = (value = 0) => value.toLocaleString('en-US');
const seconds = (value: number) => `${value.toFixed(value < 10 ? 2 : 1)} s`;

export function shortPath(path: string): string {
  const near = relative('.', path);
  return near.length < path.length ? near : path;
}

function rowsLine(report: RunReport): string {
  const skipped =
    report.skipped_files > 0 ? ` Skipped ${counted(report.skipped_files, 'file')} with nothing new.` : '';
  const read = `Read ${counted(report.read, 'row')} and rejected ${number(report.rejected)}.${skipped}`;
  if (!report.stored && report.status !== 'completed') return `${read} Nothing was stored.`;
  const others = (['outdated', 'repeated', 'reverted'] as const).filter((name) => report[name] > 0);
  const counts = (['new', 'revised', ...others] as const).map((name) => `${number(report[name])} ${name}`);
  return `${read}\nEvents: ${counts.join(', ')}.`;
}

function withdrawnSection({ withdrawn, withdrawn_events: events }: RunReport): string {
  if (withdrawn === 0) return '';
  const cells = cellsOf(events, ['catalogue', 'event_id', 'time', 'latitude', 'longitude', 'mag']);
  const table = toTable(['catalogue', 'id', 'time', 'latitude', 'longitude', 'mag'], cells);
  const more = withdrawn > events.length ? `\nAnd ${number(withdrawn - events.length)} more.` : '';
  return `Withdrawn: ${counted(withdrawn, 'event')} that no file has any more.\n${table}${more}`;
}

function forgottenSection({ forgotten }: RunReport): string {
  if (!forgotten) return '';
  return printable(
    `Forgotten: ${forgotten.files.map(shortPath).join(', ')}\n${counted(forgotten.events, 'event')} taken out.`,
  );
}

/** Files of one source have the same columns, and share a line. */
function unreadSection({ files }: RunReport): string {
  const paths = new Map<string, string[]>();
  for (const { path, unread_columns } of files)
    if (unread_columns)
      entry(paths, unread_columns.map((name) => JSON.stringify(name)).join(', '), () => []).push(path);
  const lines = [...paths].map(
    ([columns, [first = '', ...others]]) =>
      `Columns not read in ${shortPath(first)}${others.length > 0 ? ` and ${counted(others.length, 'other file')}` : ''}: ${columns}`,
  );
  const hasCatalogue = files.some(({ kind, unread_columns }) => unread_columns && kind === 'earthquake');
  return printable(
    [
      ...lines,
      ...(hasCatalogue ? ["To publish a catalogue's column, name it under extra_columns."] : []),
    ].join('\n'),
  );
}

function leftOutLines({ deleted, superseded, merged, false_matches }: Partial<RunReport>): string {
  const leftOut =
    deleted || superseded
      ? `Not in the star: ${number(deleted)} deleted, ${number(superseded)} superseded.\n`
      : '';
  const merges = merged
    ? `Merged ${counted(merged, 'report')} with those of other sources. Chance explains about ${number(false_matches)}.\n`
    : '';
  return merges + leftOut;
}

const MOST_CATALOGUES = 8;

/** With several catalogues, each has a column of medians. */
function imputationSection({ medians, filled, imputation }: RunReport): string {
  if (imputation?.by === 'off') return 'Imputation is off.';
  const catalogues = imputation?.catalogues?.slice(0, MOST_CATALOGUES) ?? [];
  const shown = catalogues.length > 1 ? catalogues : [{ ...medians, catalogue: '' }];
  const table = toTable(
    ['column', ...shown.map(({ catalogue }) => `${catalogue} median`.trim()), 'filled', 'mean error'],
    IMPUTED.map((column) => [
      column,
      ...shown.map((medians) => medians[column]),
      number(filled?.[column]),
      imputation?.errors[column],
    ]),
  );
  return imputation?.by === 'network_and_magnitude'
    ? `${table}\nFilled by network and magnitude, and with these medians where a network has too few values.`
    : table;
}

function starSections(report: RunReport): string[] {
  const { joins = {}, dimensions, tables = {}, parts } = report;
  if (!parts) return [leftOutLines(report).trim()];
  const matches = CONTEXT_KINDS.map((kind) => {
    // A run of 0.1.0 does not say, and had only files.
    const { from, source } = dimensions?.[kind] ?? { from: joins[kind] ? 'files' : 'nothing' };
    const { matched = 0, rate = 0 } = joins[kind] ?? {};
    return [kind, number(matched), percent(rate), source ? `${from}: ${source}` : from];
  });
  return [
    imputationSection(report),
    toTable(['context', 'matched', 'rate', 'from'], matches),
    tableOf(Object.entries(tables).map(([table, rows]) => ({ table, rows: number(rows) }))),
    `${leftOutLines(report)}Parquet parts: ${number(parts.written)} written, ${number(parts.reused)} reused.`,
  ];
}

export function reportText(report: RunReport): string {
  const { run, status, target, events, files, stage, earthquake_notices: notices } = report;
  const services = report.services.map(
    ({ name, events, error }) => `${counted(events, 'event')} from ${name}${error ? ' (it failed)' : ''}`,
  );
  const result =
    report.kind === 'dry_run'
      ? `: a dry run, so nothing was stored. The star would have ${counted(events ?? 0, 'event')}`
      : `: ${counted(events ?? 0, 'event')} on the ${target} target`;
  const star = status === 'completed' ? result : stage ? `, in ${stage}` : '';
  const fileRows = files.map(({ path, kind, read, rejected }) => ({
    file: shortPath(path),
    kind,
    read: number(read),
    rejected: number(rejected),
  }));
  const stages = Object.entries(report.stages).map(([name, time]) => `${name} ${seconds(time)}`);
  return [
    `Run ${run} ${report.finished_at ? status : `is ${status}`} after ${seconds(report.seconds)}${star}.`,
    services.length > 0 && `Fetched: ${services.join(', ')}.`,
    files.length > 0 && tableOf(fileRows),
    unreadSection(report),
    forgottenSection(report),
    rowsLine(report),
    withdrawnSection(report),
    ...starSections(report),
    notices > 0 && `Watches: ${counted(notices, 'notice')} of earthquakes.`,
    stages.length > 0 && `Time: ${stages.join(', ')}.`,
    printable(report.warnings.map((warning) => `Warning: ${warning}`).join('\n')),
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** What a run was asked to do, for a reader who did not start it. */
export function startText({ kind, trigger, input, overrides }: RunReport): string {
  const paths = input.length > 0 ? [`Input: ${input.map(shortPath).join(', ')}`] : [];
  return printable([`${summaryOf(kind, trigger)}.`, ...paths, ...overrideLines(overrides)].join('\n'));
}

export const historyText = (reports: RunReport[]): string =>
  tableOf(
    reports.map((report) => ({
      run: report.run,
      'started (UTC)': report.started_at.slice(0, 19).replace('T', ' '),
      status: report.status,
      kind: report.kind,
      trigger: report.trigger,
      target: report.target,
      ...byKey(['read', 'new', 'revised', 'rejected'] as const, (name) => number(report[name])),
      events: report.events === undefined ? '' : number(report.events),
      time: seconds(report.seconds),
      note: report.status === 'running' ? report.stage : report.error?.split('\n')[0]?.slice(0, 80),
    })),
  );
