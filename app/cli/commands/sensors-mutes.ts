import type { Command } from 'commander';
import { inHome } from '../flags.js';

interface Flags {
  rule?: string;
  by?: string;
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
      .option('--by <name>', "who does this (default: the system's user)")
      .option('--note <text>', 'why')
      .action(async (pipeline: string, sensor: string | undefined, flags: Flags, command: Command) => {
        const { ack, mute, unmute, signatureOf } = await import('../sensors/mutes.js');
        const scope = { pipeline, sensor, rule: flags.rule };
        const signed = signatureOf(flags);
        await inHome(command, {}, (home) => {
          if (name === 'mute') return mute(home, scope, flags.for, signed);
          return name === 'ack' ? ack(home, scope, signed) : unmute(home, scope, signed);
        });
      });

  add(
    'ack',
    'mark open alerts as seen, and send nothing more of them',
    "its name, or one alert's episode id",
  );
  add('mute', 'hold notifications back for a time; alerts are still recorded').requiredOption(
    '--for <duration>',
    'such as 30m, 2h or 7d',
  );
  add('unmute', 'end mutes early');
}
