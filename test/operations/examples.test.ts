import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import {
  cliWords,
  removeTemporaryDirectories,
  startProgram,
  temporaryDirectory,
} from '../e2e/support/processes.ts';
import { ADMIN_TOKEN } from '../e2e/support/server.ts';

const root = new URL('../../', import.meta.url);
const PAGES = [
  'README.md',
  ...['cli', 'sync', 'shares', 'past', 'api', 'rename-apis'].map((name) => `docs/${name}.md`),
];
const PRINTED_ADDRESS = 'http://127.0.0.1:8787';

function blocksOf(page: string, language: string): string[] {
  const text = readFileSync(new URL(page, root), 'utf8');
  const blocks = [...text.matchAll(/^(<!-- not run: [^\n]+ -->\n)?```(\w*)\n(.*?)^```$/gms)];
  return blocks.filter(([, excuse, kind]) => !excuse && kind === language).map((block) => block[3]);
}

const [home, bin] = [temporaryDirectory(), temporaryDirectory()];
const launcher = `#!/bin/sh\nexec '${cliWords().join("' '")}' "$@"\n`;
writeFileSync(join(bin, 'hcfs-edge'), launcher, { mode: 0o755 });
const env = {
  PATH: bin + delimiter + process.env.PATH,
  HOME: home,
  HCFS_PASSWORD: 'a password',
  ADMIN_TOKEN,
};
const shell = (script: string) =>
  startProgram(['bash', '-euo', 'pipefail', '-c', script], { env, cwd: home });

// The reader's first terminal. Its port may be taken here, so the examples get another.
const [serve, ...examples] = PAGES.flatMap((page) => blocksOf(page, 'sh'));
const server = shell(`exec ${serve.trim()} --port 0`);
afterAll(async () => {
  server.child.kill();
  await server.ended;
  removeTemporaryDirectories();
});
await Promise.race([once(server.child.stdout, 'data'), server.ended]);
const [address] = /http:\/\/127\.0\.0\.1:\d+/.exec(server.output.stdout) ?? expect.fail(server.output.stderr);
const asRun = (blocks: string[]): string => blocks.join('').replaceAll(PRINTED_ADDRESS, address);

test("the README's shell examples work as they are printed, and the other pages' after them", async () => {
  const { code, stdout, stderr } = await shell(`set -x\n${asRun(examples)}`).ended;
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/^(\w+ ){23}\w+$/m);
  expect(stdout).toMatch(/^Buy milk$/m);
  expect(readFileSync(join(home, 'synced/notes/today.txt'), 'utf8')).toBe('Buy milk\n');
  expect(readFileSync(join(home, 'today.txt'), 'utf8')).toBe('Buy milk\n');
  expect(readFileSync(join(home, 'received.txt'), 'utf8')).toBe('Buy milk\n');
  expect(stdout).toMatch(/^upload +plan\.txt\n1 change pending/m);
  expect(readFileSync(join(home, 'old.txt'), 'utf8')).toBe('Buy milk\n');
  // curl exits with 0 whatever the answer.
  expect(stdout).not.toContain('"Error"');
  expect(stdout).toMatch(/file_name: 'renamed.pdf',\s+relative_path: 'docs\/Download'/);
});

test("the library's examples work as they are printed", async () => {
  const project = temporaryDirectory();
  const installed = join(project, 'node_modules/hcfs-edge');
  mkdirSync(installed, { recursive: true });
  writeFileSync(join(installed, 'package.json'), '{ "exports": { "./client": "./client.mjs" } }');
  writeFileSync(join(installed, 'client.mjs'), `export * from '${new URL('src/client/index.ts', root)}';`);
  writeFileSync(join(project, 'try.mjs'), asRun(blocksOf('docs/library.md', 'js')));

  const { code, stdout, stderr } = await startProgram([process.execPath, 'try.mjs'], { cwd: project }).ended;
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/^Hello\n5 bytes\n1000 files uploaded\n7890 bytes downloaded\n/);
  expect(stdout).toContain('\ncreated inbox/new.txt\n1002 files in the mirror\n1000 files moved\n');
  expect(stdout).toMatch(/\n\[ 'notes\/today\.txt' \]\n(\d+%\n)*100%\nline 1000\n/);
});
