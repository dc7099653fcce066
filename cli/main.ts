#!/usr/bin/env node
// Nothing is imported before the check, and the syntax is old, so that any Node gets as far as the message.
const [major, minor] = process.versions.node.split('.').map(Number);

if (major > 20 || (major === 20 && minor >= 19)) {
  import('./run.js').then(({ run }) => run());
} else {
  console.error(`error: barcast needs Node 20.19 or later, and this is Node ${process.versions.node}.`);
  console.error('Install a newer one from https://nodejs.org.');
  process.exitCode = 1;
}
