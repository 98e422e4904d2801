import type { Imputation, ImputeBy } from '../../model/earthquakes/imputation.js';
import { IMPUTED, type Medians } from '../../model/earthquakes/star.js';
import { byKey } from '../../model/tables.js';

/** An event's values as they were reported. */
export type Reported = Medians & { network: string; mag: number | null };

const FOLDS = 5;

/** These two are as in sql/star/group_medians.sql. The narrowest group comes first. */
const FEWEST_VALUES = 5;
const groupsOf = (network: string, mag: number | null) => [
  `${mag === null ? 'none' : Math.floor(mag)} ${network}`,
  `all ${network}`,
];

interface Known {
  value: number;
  fold: number;
  /** The narrowest first. */
  groups: string[];
}

/** For each fold, the median of a group's values in the other folds, if they are enough. */
const mediansWithout = (members: Known[], fewest: number) =>
  Array.from({ length: FOLDS }, (_, hidden) => {
    const shown = members.filter(({ fold }) => fold !== hidden);
    return shown.length >= fewest ? shown[(shown.length - 1) >> 1]?.value : undefined;
  });

function meanError(known: Known[]): number | null {
  known.sort((a, b) => a.value - b.value);
  const members = new Map<string, Known[]>();
  for (const one of known)
    for (const group of one.groups) members.get(group)?.push(one) ?? members.set(group, [one]);
  const medians = new Map([...members].map(([group, own]) => [group, mediansWithout(own, FEWEST_VALUES)]));
  const overall = mediansWithout(known, 1);
  let [sum, count] = [0, 0];
  for (const { value, fold, groups } of known) {
    const filled =
      groups.reduce<number | undefined>((found, group) => found ?? medians.get(group)?.[fold], undefined) ??
      overall[fold];
    if (filled === undefined) continue;
    sum += Math.abs(value - filled);
    count++;
  }
  return count > 0 ? Number((sum / count).toPrecision(3)) : null;
}

/** Hides each fifth of a shuffled sample in turn, and fills it from the rest. */
export function measureImputation(sample: Reported[], by: ImputeBy): Imputation {
  const groups = sample.map(({ network, mag }) => (by === 'overall' ? [] : groupsOf(network, mag)));
  const errors = byKey(IMPUTED, (column) => {
    const known: Known[] = [];
    for (const [row, { [column]: value }] of sample.entries())
      if (value !== null) known.push({ value, fold: known.length % FOLDS, groups: groups[row] as string[] });
    return meanError(known);
  });
  return { by, errors };
}
