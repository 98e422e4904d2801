// Runs the user's checks on a star that has passed our own.
import type { Sandbox } from '../../../adapters/duckdb/sandbox.js';
import { type GroupFiles, groupViews } from '../../../adapters/duckdb/views.js';
import { sql } from '../../../adapters/sql/statements.js';
import { type Output, partsOf } from '../../../model/earthquakes/plan.js';
import { counted } from '../../../model/earthquakes/report.js';
import { modelOf, type UserCheck } from '../../../model/earthquakes/user-sql.js';
import { InputError } from '../../../model/errors.js';
import { readManifest } from '../manifests.js';
import { type Step, starOf } from '../step.js';
import { runAfter, withSandbox } from './statements.js';

const EXAMPLES = 5;
const LONGEST_EXAMPLE = 400;
/** The message passes through Temporal, and into chats. */
const MOST_NAMED = 10;

/** What a check has found, if anything. */
async function findingOf(sandbox: Sandbox, check: UserCheck): Promise<string | undefined> {
  const count = Number((await runAfter(sandbox, sql('warehouse/sandbox/hold'), check))[0]?.[0]);
  if (count === 0) return undefined;
  const rows = await sandbox.rows<[string]>(sql('warehouse/sandbox/examples', { most: EXAMPLES }));
  const examples = rows.map(([json]) => {
    const line = Object.entries(JSON.parse(json))
      .map(([column, value]) => `${column}=${value ?? 'NULL'}`)
      .join(', ')
      .replace(/\s/g, ' ');
    return `\n  ${line.length > LONGEST_EXAMPLE ? `${line.slice(0, LONGEST_EXAMPLE)}…` : line}`;
  });
  const more = count > EXAMPLES ? `\n  and ${(count - EXAMPLES).toLocaleString('en-US')} more` : '';
  const about = check.description ? `: ${check.description}` : '.';
  return `The check ${check.name} found ${counted(count, 'row')}${about}${examples.join('')}${more}`;
}

const cannotCompare = ({ name, blocks }: UserCheck) =>
  `The check ${name} cannot run, since files of the last publication are missing or damaged.` +
  (blocks ? ' To publish without it, give it `-- severity: warn` for one run.' : '');

const NOT_PUBLISHED = '\nNothing was published.';

/** A blocked run has stored its input, so the runs after it are blocked too, however sound their own files are. */
async function remedy({ db, run }: Step, findings: string): Promise<string> {
  const values = [run.plan.earlier[0], run.id, findings, NOT_PUBLISHED];
  const [first, ...others] = (await db.query<{ id: number }>(sql('earthquakes/runs/suspects'), values)).rows;
  if (!first)
    return 'Mend the check, or the files that have these rows, and run again. `quakeline explain ID` names the files of an event.';
  const more =
    others.length > 0
      ? `\nWhat the checks find has changed in run ${others[0]?.id} too, so that may be next.`
      : '';
  return `Mend the file and run again, or take out what was loaded with: quakeline forget --run ${first.id}${more}`;
}

/** Gives the findings of the checks that only warn, and fails on those of the others. */
export async function runChecks(step: Step, outputs: Output[]): Promise<string[]> {
  const { run, signal } = step;
  const { checks } = run.userSql;
  if (checks.length === 0) return [];
  const [group, parts] = [starOf(run), await step.parts()];
  async function filesOf(from: Output[], read: string[]): Promise<GroupFiles['paths']> {
    const paths: GroupFiles['paths'] = {};
    for (const table of group.tables.filter(({ name }) => read.includes(name)))
      paths[table.name] = await parts.files(partsOf(from, modelOf(table)));
    return paths;
  }

  const [last] = run.plan.earlier;
  const before = last ? await readManifest(parts.store, last) : undefined;
  const compared = checks.flatMap(({ previous }) => previous);
  const earlier = group.tables.flatMap((table) =>
    compared.includes(table.name) ? partsOf(before?.outputs ?? [], modelOf(table)) : [],
  );
  const intact = await parts.intact(earlier);
  const isLost = before
    ? earlier.some(({ name, checksum }) => checksum && !intact.has(name))
    : compared.length > 0 && (await (await step.destination()).warehouse.published(group)) !== undefined;

  const warnings: string[] = [];
  const faults: string[] = [];
  await withSandbox({ folders: parts.folders, limits: run.settings.sql_limits, signal }, async (sandbox) => {
    await sandbox.rows(
      groupViews({
        group,
        paths: await filesOf(
          outputs,
          checks.flatMap(({ inputs }) => inputs),
        ),
      }),
    );
    if (compared.length > 0 && !isLost) {
      const outdated = !before?.declared;
      const paths = await filesOf(before?.outputs ?? [], outdated ? [...compared, 'dim_time'] : compared);
      await sandbox.rows(groupViews({ group, paths, outdated, declared: before?.declared }, 'previous'));
    }
    for (const check of checks) {
      step.progress(`the check ${check.name}`);
      const finding =
        isLost && check.previous.length > 0 ? cannotCompare(check) : await findingOf(sandbox, check);
      if (finding) (check.blocks ? faults : warnings).push(finding);
    }
  });
  if (faults.length === 0) return warnings;
  const findings = faults.slice(0, MOST_NAMED).join('\n');
  throw new InputError(`${findings}${NOT_PUBLISHED} ${await remedy(step, findings)}`);
}
