import type { ComponentChildren } from 'preact';
import { FILTER_WORDS, refusalIn } from '../../../model/api/filter-words.js';
import { type ApiError, reload } from '../loading.js';
import { Link, withoutFilters } from '../navigation.js';

export const Loading = ({ what }: { what: string }) => (
  <div class="card state" role="status">
    <span class="spinner" />
    <h2>Loading {what}…</h2>
    <p>
      If this lasts, <code>quakeline doctor</code> shows which service is slow to answer.
    </p>
  </div>
);

export const Empty = ({ title, children }: { title: string; children: ComponentChildren }) => (
  <div class="card state" role="status">
    <h2>{title}</h2>
    {children}
  </div>
);

export const Failure = ({ error: { message, parameter } }: { error: ApiError }) => (
  <div class="failure" role="alert">
    <p>
      {parameter && parameter in FILTER_WORDS ? refusalIn((name) => FILTER_WORDS[name][0], message) : message}
    </p>
    {parameter ? (
      <Link class="button" href={withoutFilters(parameter)}>
        Remove this filter
      </Link>
    ) : (
      <button type="button" onClick={reload}>
        Try again
      </button>
    )}
  </div>
);
