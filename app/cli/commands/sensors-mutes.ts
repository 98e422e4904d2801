import type { Command } from 'commander';
import { inHome } from '../flags.js';

interface Flags {
  rule?: string;
  note?: string;
  for: string;
}

export function addMutes(sensors: Command): void {
  const add = (name: 'ack' | 'mute' | 'unmute', description: string, first?: string) =>
    sensors
      .command(name)
      .description(description)
      .argument('<pipeline>', first)
      .argument('[sensor]', 'its name (default: all)')
      .option('--rule <rule>', 'only this rule')
      .action(async (pipeline: string, sensor: string | undefined, flags: Flags, command: Command) => {
        const { ack, mute, unmute } = await import('../sensors/mutes.js');
        const scope = { pipeline, sensor, rule: flags.rule };
        await inHome(command, {}, (home) => {
          if (name === 'mute') return mute(home, scope, flags.for, flags.note);
          return name === 'ack' ? ack(home, scope, flags.note) : unmute(home, scope);
        });
      });
  const note = ['--note <text>', 'who or why, for the API and the dashboard'] as const;

  add(
    'ack',
    'mark open alerts as seen, and send nothing more of them',
    "its name, or one alert's episode id",
  ).option(...note);
  add('mute', 'hold notifications back for a time; alerts are still recorded')
    .requiredOption('--for <duration>', 'such as 30m, 2h or 7d')
    .option(...note);
  add('unmute', 'end mutes early');
}
