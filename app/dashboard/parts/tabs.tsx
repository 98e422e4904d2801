import { Link, withParams } from '../navigation.js';

interface TabsProps {
  label: string;
  /** The parameter of the address that keeps the choice. */
  name: string;
  chosen: string;
  of: readonly (readonly [value: string, label: string])[];
}

export const Tabs = ({ label, name, chosen, of }: TabsProps) => (
  <nav class="tabs" aria-label={label}>
    {of.map(([value, text]) => (
      <Link key={value} href={withParams({ [name]: value })} current={value === chosen}>
        {text}
      </Link>
    ))}
  </nav>
);
