import type { Command } from 'commander';
import { listed, printableLine } from '../../base/wording.js';
import type { DoctorOptions, VenueHealth } from '../../serving/starting/doctor.js';
import { untilInterrupted } from '../interrupt.js';
import { examples, jsonOption, type ReportFlags, wholeNumber } from '../options/common.js';
import {
  archiveUrlOption,
  exchangeOption,
  feedUrlOption,
  marketOption,
  proxyOption,
  restUrlOption,
} from '../options/exchange.js';
import { colors, print, printJson, printNext } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';

function printVenues(venues: VenueHealth[]): void {
  const paint = { ok: colors.green, failed: colors.red, skipped: colors.dim };
  for (const { venue, symbol, checks } of venues) {
    const lines = checks.map(
      ({ name, status, detail }) =>
        `  ${name.padEnd(9)}${paint[status](status.padEnd(9))}${printableLine(detail)}`,
    );
    print(`${colors.bold(venue)} (${symbol})\n${lines.join('\n')}\n`);
  }
  const working = venues.filter(({ works }) => works);
  print(
    `${listed(working.map(({ venue }) => venue)) || 'No exchange that was tried'} can be followed from here.`,
  );
  if (working.length === 0) return;
  const [{ symbol, exchange, market }] = working;
  printNext([
    'up',
    symbol,
    ...(exchange === 'binance' ? [] : ['--exchange', exchange]),
    ...(market === 'spot' ? [] : ['--market', market]),
  ]);
}

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .summary('check which exchanges work from this machine')
    .description(
      "Try each exchange's archive, REST API and stream for a few seconds, and compare a bar built from its trades with its own. It stores nothing, and exits 1 if no exchange that it tried can be followed.",
    )
    .argument('[symbol]', "the symbol to try (default: each exchange's Bitcoin pair)")
    .addOption(exchangeOption('all'))
    .addOption(marketOption(undefined, 'all, or spot with --exchange'))
    .option('--seconds <n>', 'how long to listen to each stream', wholeNumber(1, 600), 5)
    .addOption(proxyOption())
    .addOption(feedUrlOption())
    .addOption(restUrlOption("REST API (default: the exchange's own)"))
    .addOption(archiveUrlOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('barcast doctor', 'barcast doctor ETH-USD --exchange coinbase'))
    .action(async (symbol: string | undefined, flags: DoctorOptions & ReportFlags) => {
      const { doctor } = await import('../../serving/starting/doctor.js');
      const venues = await untilInterrupted((signal) =>
        withProgress((onProgress) => {
          onProgress({ stage: 'Trying the exchanges' });
          return doctor({ ...flags, symbol, signal });
        }),
      );
      if (flags.json) printJson({ venues });
      else printVenues(venues);
      if (!venues.some(({ works }) => works)) process.exitCode = 1;
    });
}
