import { useLayoutEffect, useState } from 'preact/hooks';
import { remember } from '../storage.js';

const NEXT = { auto: 'dark', dark: 'light', light: 'auto' } as const;
type Theme = keyof typeof NEXT;

const kept = (theme?: Theme): Theme =>
  Object.values(NEXT).find((one) => one === remember('localStorage', 'theme', theme)) ?? 'auto';

export function ThemeSwitch() {
  const [theme, setTheme] = useState(() => kept());
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
  }, [theme]);
  return (
    <button type="button" class="theme" onClick={() => setTheme(kept(NEXT[theme]))}>
      <svg viewBox="0 0 16 16" width="16" height="16" aria-hidden="true">
        <circle cx="8" cy="8" r="6.5" fill="none" stroke="currentColor" stroke-width="1.5" />
        <path d="M8 1.5a6.5 6.5 0 0 1 0 13z" fill="currentColor" />
      </svg>
      <span>Theme: {theme}</span>
    </button>
  );
}
