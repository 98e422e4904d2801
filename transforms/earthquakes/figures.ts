import { CONTEXT_KINDS } from '../../model/earthquakes/input.js';
import { type Build, type Plan, partsOf } from '../../model/earthquakes/plan.js';
import { type ImputeBy, MOST_LISTED } from '../../model/earthquakes/report.js';
import type { StarFigures } from '../../model/earthquakes/run-report.js';
import { IMPUTED, type Imputed, type Medians } from '../../model/earthquakes/star.js';
import { modelOf } from '../../model/earthquakes/user-sql.js';
import { byKey, declaredIn, rowsIn, type TableGroup } from '../../model/tables.js';

export type CatalogueMedians = Medians & { catalogue: string };
/** A row of the model imputation_errors. */
export type ImputationErrors = { name: string } & Partial<Record<ImputeBy, number>>;

/** The catalogues come largest first. */
export function imputationFigures(by: ImputeBy, catalogues: CatalogueMedians[], errors: ImputationErrors[]) {
  const errorOf = (column: Imputed) => errors.find(({ name }) => name === column)?.[by]?.toPrecision(3);
  return {
    medians: byKey(
      IMPUTED,
      (column) => catalogues.find((medians) => medians[column] !== null)?.[column] ?? null,
    ),
    imputation: {
      by,
      errors: byKey(IMPUTED, (column) => (errorOf(column) ? Number(errorOf(column)) : null)),
      catalogues: catalogues.slice(0, MOST_LISTED),
    },
  };
}

/** What the audit has counted: the facts' values by column, those that are imputed, and the new parts. */
interface Counts {
  values: Record<string, number>;
  filled: Record<Imputed, number>;
  written: number;
}

/** What the report says of a star. */
export function starFigures(
  group: TableGroup,
  plan: Plan,
  { outputs, medians, imputation, ...build }: Build,
  { values, filled, written }: Counts,
  withinKm: number | null,
): StarFigures {
  const { events, dimensions } = plan.figures;
  const kinds = CONTEXT_KINDS.filter((kind) => dimensions[kind].from !== 'nothing');
  const joins = byKey(kinds, (kind) => {
    const matched = values[`${kind}_id`] ?? 0;
    return { matched, rate: events > 0 ? matched / events : 0 };
  });
  const parts = group.tables.map((table) => partsOf(outputs, modelOf(table)));
  const tables = Object.fromEntries(group.tables.map(({ name }, at) => [name, rowsIn(parts[at] ?? [])]));

  const empty = IMPUTED.filter((column) => medians[column] === null);
  const poor = kinds.filter((kind) => dimensions[kind].from === 'files' && joins[kind].rate < 0.5);
  const warnings = [...plan.warnings, ...build.warnings];
  if (events > 0 && empty.length > 0 && imputation.by !== 'off') {
    warnings.push(`No event has a value for ${empty.join(', ')}, so there is no median and they stay empty.`);
  }
  if (events > 0 && poor.length > 0 && withinKm === null) {
    warnings.push(
      `Under half the events lie exactly on a point of the ${poor.join(', ')} context. ` +
        'To join the nearest point instead, add --within-km, such as --within-km 50.',
    );
  }
  for (const kind of kinds.filter((kind) => dimensions[kind].from === 'layers')) {
    if (events > 0 && joins[kind].matched === 0)
      warnings.push(
        `No event has a value in ${dimensions[kind].source}. Does it cover their area, with longitude first?`,
      );
  }
  for (const column of Object.keys(declaredIn(group).columns)) {
    if (events > 0 && values[column] === 0)
      warnings.push(
        `No event has a value for the extra column ${column}. Does its \`from\` name a column of the files?`,
      );
  }
  return {
    ...plan.figures,
    medians,
    filled,
    imputation,
    joins,
    tables,
    parts: { written, reused: parts.flat().length - written },
    warnings,
  };
}
