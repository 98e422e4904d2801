import { Link, withParams } from '../navigation.js';

/** Links to a list's first and next page. The address keeps the cursor in the parameter `name`. */
export function Pager({ name, next, paged }: { name: string; next: string | null; paged: boolean }) {
  const cursor = next && new URL(next, location.origin).searchParams.get('cursor');
  if (!cursor && !paged) return null;
  return (
    <div class="actions">
      {paged && (
        <Link class="button" href={withParams({ [name]: '' })}>
          First page
        </Link>
      )}
      {cursor && (
        <Link class="button" href={withParams({ [name]: cursor })}>
          Next page
        </Link>
      )}
    </div>
  );
}
