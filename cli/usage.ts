// Commander's complaints, restated as every other error is: the problem, then the cure.
import type { Command, CommanderError } from 'commander';
import { BarcastError } from '../base/errors.js';
import { chooseFrom, didYouMean } from '../base/suggest.js';
import { listed, quoted } from '../base/wording.js';

type Complaint = [problem: string, cure: string];

/** What people call things in other tools, where spelling alone would not find ours. */
const OTHER_NAMES = new Map([
  ['import', 'ingest'],
  ['load', 'ingest'],
  ['download', 'fetch'],
  ['list', 'status'],
  ['ls', 'status'],
  ['fit', 'train'],
  ['forecast', 'predict'],
  ['start', 'serve'],
  ['query', 'sql'],
  ['delete', 'remove'],
  ['rm', 'remove'],
  ['version', '--version'],
  ['-v', '--version'],
  ['-o', '--out'],
  ['-p', '--port'],
  ['--start', '--from'],
  ['--since', '--from'],
  ['--end', '--to'],
  ['--until', '--to'],
]);

function fullName(command: Command): string {
  return command.parent ? `${fullName(command.parent)} ${command.name()}` : command.name();
}

const helpOn = (command: Command, topic: string) => `"${fullName(command)} --help" ${topic}.`;

const flagsOf = ({ options }: Command) => ['--help', ...options.flatMap(({ long }) => long ?? [])];

function suggest(given: string, known: string[]): string {
  const ours = OTHER_NAMES.get(given);
  return ours && known.includes(ours) ? `Did you mean "${ours}"?` : didYouMean(given, known);
}

function unknownCommand(command: Command, given: string): Complaint {
  const names = command.commands.map((child) => child.name());
  if (command.parent)
    return [`${quoted(given)} cannot follow "${command.name()}".`, chooseFrom(given, names)];
  const suggestion = suggest(given, [...names, 'help', ...flagsOf(command)]);
  return [`Unknown command ${quoted(given)}.`, `${suggestion} ${helpOn(command, 'lists the commands')}`];
}

function unknownOption(command: Command, given: string): Complaint {
  const [flag] = given.split('=');
  if (command.commands.some((child) => flagsOf(child).includes(flag))) {
    return [
      `${flag} comes too early.`,
      `Put options after the command: ${fullName(command)} COMMAND ${flag}`,
    ];
  }
  if (flagsOf(command).includes(flag)) return [`${flag} takes no value.`, `Write ${flag} alone.`];
  const suggestion = suggest(flag, flagsOf(command));
  return [`Unknown option ${quoted(flag)}.`, `${suggestion} ${helpOn(command, 'lists the options')}`];
}

function usageOf(command: Command): string {
  return `Usage: ${fullName(command)} ${command.usage()}`;
}

function excessArguments(command: Command): Complaint {
  const extra = command.args.slice(command.registeredArguments.length).map((word) => quoted(word));
  const problem = `Too many arguments: ${listed(extra.length > 3 ? [...extra.slice(0, 3), 'more'] : extra)}.`;
  return [problem, `${usageOf(command)}. Put quotes around a value that holds spaces.`];
}

function invalidValue(command: Command, name: string, value: string, cure: string): Complaint {
  const choices = command.options.find(({ long, envVar }) => name === long || name === envVar)?.argChoices;
  return [`${name} cannot be ${quoted(value)}.`, choices ? chooseFrom(value, choices) : cure];
}

/** Commander gives the names and values at fault only within its messages. */
const RESTATEMENTS: [RegExp, (command: Command, ...parts: string[]) => Complaint][] = [
  [/^unknown command '(.*)'$/s, unknownCommand],
  [/^unknown option '(.*)'$/s, unknownOption],
  [/^too many arguments/, excessArguments],
  [/^option '(--[\w-]+)[^']*' argument '(.*)' is invalid\. (.*)$/s, invalidValue],
  [
    /^option '[^']*' value '(.*)' from env '(\w+)' is invalid\. (.*)$/s,
    (command, value, name, cure) => invalidValue(command, name, value, cure),
  ],
  [
    /^missing required argument '(.*)'$/,
    (command, name) => [`Missing <${name}>.`, `${usageOf(command)}. ${helpOn(command, 'has examples')}`],
  ],
  [
    /^required option '(.*)' not specified$/,
    (command, flag) => [`Missing ${flag}.`, helpOn(command, 'has examples')],
  ],
  [
    /^option '(\S+) (.*)' argument missing$/,
    (_, flag, value) => [`${flag} needs a value.`, `Write it as ${flag} ${value}.`],
  ],
  [
    /^[a-z ]+ '([\w-]+).* cannot be used with [a-z ]+ '([\w-]+)/,
    (_, first, second) => [`${first} cannot be used with ${second}.`, 'Leave one of them out.'],
  ],
];

const usageError = ([problem, cure]: Complaint) => new BarcastError('usage', problem, { cure: cure.trim() });

function restate(command: Command, error: CommanderError): Error {
  if (error.exitCode === 0 || error.code === 'commander.help') return error;
  const message = error.message.replace(/^error: /, '');
  for (const [pattern, complain] of RESTATEMENTS) {
    const parts = pattern.exec(message);
    if (parts) return usageError(complain(command, ...parts.slice(1)));
  }
  return usageError([message.replace(/\.?$/, '.'), helpOn(command, 'lists the options')]);
}

/** Commander would answer `barcast help trian` and `barcast trian --help` with the general help. */
function refuseUnknownTopic(command: Command): string {
  const [topic] = command.args.filter((word) => word !== 'help');
  if (topic === undefined || topic.startsWith('-')) return '';
  throw usageError(unknownCommand(command, topic));
}

/** Makes `command`, and all under it, throw a `BarcastError` for bad usage. */
export function throwUsageErrors(command: Command): void {
  command
    .showSuggestionAfterError(false)
    .configureOutput({ outputError: () => {} })
    .exitOverride((error) => {
      throw restate(command, error);
    });
  if (command.commands.length > 0) command.addHelpText('before', () => refuseUnknownTopic(command));
  for (const child of command.commands) throwUsageErrors(child);
}
