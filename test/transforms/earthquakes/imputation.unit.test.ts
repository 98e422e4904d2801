import { expect, test } from 'vitest';
import { IMPUTED } from '../../../model/earthquakes/star.js';
import { byKey } from '../../../model/tables.js';
import { measureImputation } from '../../../transforms/earthquakes/imputation-error.js';

const empty = byKey(IMPUTED, () => null);
const events = (count, network, mag, nst) => Array(count).fill({ ...empty, network, mag, nst });

test('a hidden value takes no part in the median that fills it', () => {
  const sample = [1, 2, 3, 4, 100].flatMap((nst) => events(1, 'us', 4, nst));
  // The lower medians of the other four are 3, 3, 2, 2 and 2.
  expect(measureImputation(sample, 'overall').errors).toEqual({ ...empty, nst: (2 + 1 + 1 + 2 + 98) / 5 });
  expect(measureImputation(sample.slice(0, 1), 'overall').errors).toEqual(empty);
});

test('groups are measured as they fill, with the network standing in for a small band', () => {
  const sample = [...events(30, 'ci', 1.5, 10), ...events(10, 'us', 4.5, 50), ...events(1, 'us', 7, 91)];
  expect(measureImputation(sample, 'overall').errors.nst).toBeCloseTo((10 * 40 + 81) / 41, 1);
  expect(measureImputation(sample, 'network_and_magnitude').errors.nst).toBe(1);
});
