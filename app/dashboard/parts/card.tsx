import type { ComponentChildren } from 'preact';

interface CardProps {
  title: string;
  note?: ComponentChildren;
  /** Set at the right of the title. */
  aside?: ComponentChildren;
  class?: string;
  id?: string;
  children?: ComponentChildren;
}

export const Card = ({ title, note, aside, class: kind = '', id, children }: CardProps) => (
  <section id={id} class={`card ${kind}`} aria-label={title}>
    <header>
      <div>
        <h2>{title}</h2>
        {note && <p class="note">{note}</p>}
      </div>
      {aside}
    </header>
    {children}
  </section>
);

export const Figures = ({ of }: { of: [label: string, value: string, unit?: string][] }) => (
  <dl class="figures">
    {of.map(([label, value, unit]) => (
      <div key={label} class="card">
        <dt>{label}</dt>
        <dd>
          {value}
          {unit && <small> {unit}</small>}
        </dd>
      </div>
    ))}
  </dl>
);

export type Tone = 'good' | 'warn' | 'bad' | 'busy' | 'idle';

/** A state in words. Its colour only repeats them. */
export const Badge = ({ tone, children }: { tone: Tone; children: ComponentChildren }) => (
  <span class={`badge ${tone}`}>{children}</span>
);

export const Heading = ({ title, children }: { title: string; children?: ComponentChildren }) => (
  <div class="heading">
    <h1>{title}</h1>
    {children}
  </div>
);
