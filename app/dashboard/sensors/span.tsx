// A span of time that is fixed in the address, as `<prefix>from` and `<prefix>to`.
import { Link, navigate, withFilters } from '../navigation.js';

export type Span = Record<'from' | 'to', string>;

/** Widened to whole seconds, which is all that a field can show. */
export const spanOf = (from: number, to: number): Span => {
  const text = (seconds: number) => new Date(seconds * 1000).toISOString().replace('.000', '');
  return { from: text(Math.floor(from / 1000)), to: text(Math.ceil(to / 1000)) };
};

export function spanIn(params: URLSearchParams, prefix: string): Span | undefined {
  // As in the API, a time with no zone is UTC.
  const time = (end: string) => Date.parse(params.get(prefix + end)?.replace(/T[\d:.]+$/, '$&Z') ?? '');
  return time('from') <= time('to') ? spanOf(time('from'), time('to')) : undefined;
}

export const spanParams = (prefix: string, span?: Span): Record<string, string> => ({
  [`${prefix}from`]: span?.from ?? '',
  [`${prefix}to`]: span?.to ?? '',
});

/** `back` names the link that lets the span go. */
export function SpanForm({ prefix, span, back }: { prefix: string; span: Span; back: string }) {
  function submit(event: SubmitEvent) {
    event.preventDefault();
    const typed = new FormData(event.currentTarget as HTMLFormElement);
    const times = [...typed.values()].map((time) => Date.parse(`${time}Z`));
    navigate(withFilters(spanParams(prefix, spanOf(Math.min(...times), Math.max(...times)))));
  }
  return (
    <form class="actions" key={span.from + span.to} onSubmit={submit}>
      {Object.entries({ From: span.from, To: span.to }).map(([label, time]) => (
        <label key={label} class="field">
          {label}, UTC
          <input type="datetime-local" name={label} step={1} required defaultValue={time.slice(0, -1)} />
        </label>
      ))}
      <button type="submit">Apply</button>
      <Link class="button" href={withFilters(spanParams(prefix))}>
        {back}
      </Link>
    </form>
  );
}
