#!/usr/bin/env node
// The command needs Node 22. On an older one, it moves to the copy that the optional `node` package installs.
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

// A checkout runs its source. The package holds only the build.
const source = new URL('../src/cli/main.ts', import.meta.url);
const entry = existsSync(source) ? source : new URL('../dist/cli/main.js', import.meta.url);

function lackNode(remedy) {
  console.error(
    `error: hcfs-edge needs Node 22.19 or later, not ${process.versions.node}; upgrade Node, or ${remedy}`,
  );
  process.exit(1);
}

function packagedNode() {
  try {
    const directory = dirname(createRequire(import.meta.url).resolve('node/package.json'));
    return join(directory, 'bin', process.platform === 'win32' ? 'node.exe' : 'node');
  } catch {
    return lackNode('install hcfs-edge again with --include=optional, which brings its own');
  }
}

function runOn(node) {
  const stdio = ['inherit', 'inherit', 'inherit', 'ipc'];
  const child = spawn(node, [fileURLToPath(entry), ...process.argv.slice(2)], { stdio });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  child.on('exit', (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
  child.on('error', () => lackNode('run `npm rebuild node`'));
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major >= 24 || (major === 22 && minor >= 19)) await import(entry.href);
else runOn(packagedNode());
