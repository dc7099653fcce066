import type { Command } from 'commander';

export function addRelay(program: Command): void {
  program.command('relay');
}
