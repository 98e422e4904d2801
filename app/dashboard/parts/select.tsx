import type { ComponentChildren } from 'preact';
import { useRef } from 'preact/hooks';
import { navigate } from '../navigation.js';

interface SelectProps {
  id?: string;
  'aria-label'?: string;
  value: string;
  /** The address that a choice leads to. */
  hrefOf(value: string): string;
  children: ComponentChildren;
}

/** A choice that the address keeps. Each letter or arrow key chooses anew, so a run of keys makes one step of history. */
export function Select({ hrefOf, ...rest }: SelectProps) {
  const keys = useRef<{ reached?: string }>(undefined);
  const endRun = () => {
    keys.current = undefined;
  };
  return (
    <select
      {...rest}
      onKeyDown={() => {
        keys.current ??= {};
      }}
      onPointerDown={endRun}
      onBlur={endRun}
      onChange={({ currentTarget }) => {
        navigate(hrefOf(currentTarget.value), { replace: keys.current?.reached === location.href });
        if (keys.current) keys.current.reached = location.href;
      }}
    />
  );
}
