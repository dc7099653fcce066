// Reads barcast commands out of shell text, and holds them to the real program without running them.
import { createProgram } from '../../cli/program.js';

const TOKEN = /#[^\n]*|\d?[<>]+&?|[\n|;&()]|(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s|;&()<>'"\\])+/gs;
const unquoted = (word) => word.replace(/'([^']*)'|"((?:\\.|[^"\\])*)"|\\(.)/gs, '$1$2$3');

/** The words of each simple command in a script, without comments and redirections. */
export function shellCommands(script) {
  const commands = [[]];
  let redirected = false;
  for (const [token] of script.replaceAll('\\\n', ' ').matchAll(TOKEN)) {
    if (/^[\n|;&()]/.test(token)) commands.push([]);
    else if (!redirected && !/^(#|\d?[<>])/.test(token)) commands.at(-1).push(unquoted(token));
    redirected = /^\d?[<>]/.test(token);
  }
  return commands.filter((words) => words.length > 0);
}

/** The arguments of each call of barcast in a script. */
export function barcastCalls(script) {
  return shellCommands(script).flatMap((words) => {
    const start = words.findIndex((word) => !/^(\w+=.*|npx|time|do|then)$/s.test(word));
    return words[start] === 'barcast' ? [words.slice(start + 1)] : [];
  });
}

/** A command and all under it. */
export const familyOf = (command) => [command, ...command.commands.flatMap(familyOf)];

/** The words that call a command, after `barcast`. */
export const wordsOf = (command) => (command.parent ? [...wordsOf(command.parent), command.name()] : []);

/** All that `--help` prints. */
export function helpOf(command) {
  let help = '';
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  return help;
}

/** What the program says is wrong with these arguments, if anything. */
export function usageProblem(args) {
  const program = createProgram();
  for (const command of familyOf(program)) {
    command.configureOutput({ writeOut() {}, writeErr() {} });
    // Hooks do work too, such as reading a --config file.
    command._lifeCycleHooks = {};
    if (command.commands.length === 0) command.action(() => {});
  }
  try {
    program.parse(args, { from: 'user' });
    return undefined;
  } catch (error) {
    return error.exitCode === 0 ? undefined : error.message;
  }
}

/** The same for a command as prose gives it, with parts left out or in capitals: only its names must exist. */
export function namingProblem(args) {
  const words = args.map((word) => word.replace(/^\[|\]?(\.\.\.)?\]?$/g, ''));
  let command = createProgram();
  for (const word of words) {
    if (command.commands.length === 0 || !/^[a-z]/.test(word) || word === 'help') break;
    const child = command.commands.find((candidate) => candidate.name() === word);
    if (!child) return `Unknown command "${word}".`;
    command = child;
  }
  const known = familyOf(command).flatMap(({ options }) => options.map(({ long }) => long));
  const flags = words.flatMap((word) => /^--[a-z][\w-]*/.exec(word) ?? []);
  const unknown = flags.find((flag) => flag !== '--help' && !known.includes(flag));
  return unknown && `Unknown option "${unknown}".`;
}
