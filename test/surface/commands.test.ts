// What users type: commands, arguments, flags, choices and environment variables.
import { test } from 'vitest';
import { createProgram } from '../../cli/program.js';
import { familyOf, wordsOf } from '../support/command-line.js';
import { expectSurface } from '../support/surface.js';
import { productVariables } from '../support/variables.js';

function optionLines({ long, short, required, optional, variadic, argChoices = [], envVar }) {
  const value = `${required ? ' <value>' : optional ? ' [value]' : ''}${variadic ? '...' : ''}`;
  return [
    `${long}${value}`,
    ...(short ? [`${long} or ${short}`] : []),
    ...argChoices.map((choice) => `${long} ${choice}`),
    ...(envVar ? [`${long} or $${envVar}`] : []),
  ];
}

function commandLines(command) {
  const name = ['barcast', ...wordsOf(command)].join(' ');
  const operands = command.registeredArguments.flatMap((argument) => {
    const word = `${argument.name()}${argument.variadic ? '...' : ''}`;
    // An optional operand, or a list, also takes what a single required one took.
    return [argument.required ? `<${word}>` : `[${word}]`, `<${argument.name()}>`];
  });
  return [name, ...[...operands, ...command.options.flatMap(optionLines)].map((item) => `${name} ${item}`)];
}

test('commands, arguments, flags and choices', () => {
  expectSurface(new URL('commands.txt', import.meta.url), familyOf(createProgram()).flatMap(commandLines));
});

test('environment variables', () => {
  expectSurface(new URL('variables.txt', import.meta.url), productVariables());
});
