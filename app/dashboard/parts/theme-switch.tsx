import { useLayoutEffect, useState } from 'preact/hooks';

const KEY = 'quakeline-theme';
const NEXT = { auto: 'dark', dark: 'light', light: 'auto' } as const;
type Theme = keyof typeof NEXT;

/** Storage throws in a browser that is set to block it, and the choice then lasts for this page only. */
function remember(theme?: Theme): Theme {
  try {
    if (theme) localStorage.setItem(KEY, theme);
    return Object.values(NEXT).find((one) => one === localStorage.getItem(KEY)) ?? 'auto';
  } catch {
    return theme ?? 'auto';
  }
}

export function ThemeSwitch() {
  const [theme, setTheme] = useState(() => remember());
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
  }, [theme]);
  return (
    <button type="button" class="theme" onClick={() => setTheme(remember(NEXT[theme]))}>
      <svg viewBox="0 0 16 16" width="16" height="16" aria-hidden="true">
        <circle cx="8" cy="8" r="6.5" fill="none" stroke="currentColor" stroke-width="1.5" />
        <path d="M8 1.5a6.5 6.5 0 0 1 0 13z" fill="currentColor" />
      </svg>
      <span>Theme: {theme}</span>
    </button>
  );
}
