// The address is the dashboard's only state, so every view can be bookmarked and Back undoes a filter.
import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { CIRCLE } from '../../model/api/filter-words.js';
import { byKey } from '../../model/tables.js';

export interface PageProps {
  params: URLSearchParams;
}

export function useAddress(): URL {
  const [href, setHref] = useState(location.href);
  useLayoutEffect(() => {
    const update = () => setHref(location.href);
    addEventListener('popstate', update);
    return () => removeEventListener('popstate', update);
  }, []);
  return useMemo(() => new URL(href), [href]);
}

/** `replace` is for typing, of which Back should not undo each letter. */
export function navigate(href: string, { replace = false } = {}): void {
  const page = location.pathname;
  history.replaceState({ scrollY }, '');
  history[replace ? 'replaceState' : 'pushState'](null, '', href);
  dispatchEvent(new PopStateEvent('popstate'));
  document.getElementById(location.hash.slice(1))?.scrollIntoView();
  if (location.pathname === page) return;
  // The link that had the focus is about to go.
  document.querySelector('main')?.focus();
  scrollTo(0, 0);
}

/** Scrolls to where the reader was, or else to the fragment. The browser's own attempt comes before the page has loaded. */
export function useReturn(loaded: boolean): void {
  const done = useRef(false);
  useLayoutEffect(() => {
    if (!loaded || done.current) return;
    done.current = true;
    if (history.state?.scrollY) scrollTo(0, history.state.scrollY);
    else document.getElementById(location.hash.slice(1))?.scrollIntoView();
  }, [loaded]);
}

/** The present address with some parameters changed. An empty value removes one. */
export function withParams(changes: Record<string, string>): string {
  const params = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(changes)) {
    if (value) params.set(name, value);
    else params.delete(name);
  }
  const search = String(params).replaceAll('%2C', ',').replaceAll('%3A', ':');
  return location.pathname + (search && `?${search}`);
}

/** The same for filters, after which the list starts again. */
export const withFilters = (changes: Record<string, string>): string =>
  withParams({ ...changes, cursor: '' });

/** The parts of a circle go together. */
export const withoutFilters = (...names: string[]): string =>
  withFilters(byKey(CIRCLE.some((part) => names.includes(part)) ? [...names, ...CIRCLE] : names, () => ''));

interface LinkProps {
  href: string;
  current?: boolean;
  class?: string;
  onFollow?(link: HTMLElement): void;
  children: ComponentChildren;
}

/** A link within the dashboard. */
export function Link({ href, current, onFollow, ...rest }: LinkProps) {
  const follow = (event: MouseEvent) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(href);
    onFollow?.(event.currentTarget as HTMLElement);
  };
  return <a href={href} aria-current={current || undefined} onClick={follow} {...rest} />;
}
