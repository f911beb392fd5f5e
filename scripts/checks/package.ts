import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { neutralEnvironment, type Place, run, scratchDirectory, serve } from './run.ts';

// Installs the package in an empty directory and uses it as a newcomer would. With --git it installs the
// last commit from a git URL instead of a packed archive.

const root = resolve(import.meta.dirname, '../..');
const scratch = scratchDirectory();
const project = join(scratch, 'project');
const ACCOUNT = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';

/** Undoes what `npm run` did: its PATH leads to this project's Node, and its variables to this project. */
function machineEnvironment(): NodeJS.ProcessEnv {
  const ofThisRun = /^(npm_(?!config_(registry|cache|userconfig)$)|NODE$|INIT_CWD$)/;
  const kept = Object.entries(neutralEnvironment()).filter(([name]) => !ofThisRun.test(name));
  const directories = (process.env.PATH ?? '').split(delimiter);
  const PATH = directories.filter((directory) => !/node_modules[\\/]\.bin$/.test(directory)).join(delimiter);
  return { ...Object.fromEntries(kept), PATH };
}

const place: Place = {
  cwd: project,
  env: {
    ...machineEnvironment(),
    ADMIN_TOKEN: 'an-admin-token-for-this-check',
    HCFS_CONFIG_DIR: join(scratch, 'config'),
    HCFS_PASSWORD: 'a password',
  },
};

function source(): string {
  if (process.argv.includes('--git')) return `git+${pathToFileURL(root).href}`;
  run(['npm', 'pack', '--pack-destination', scratch], { ...place, cwd: root });
  return join(scratch, readdirSync(scratch).find((name) => name.endsWith('.tgz')) ?? '');
}

const NPX = ['npx', '--no', '--', 'hcfs-edge'];

function cli(...args: string[]): string {
  console.log(`hcfs-edge ${args.slice(0, args[0] === 'init' ? 1 : 3).join(' ')}`);
  return run([...NPX, ...args], place);
}

/** The library runs on the machine's own Node, and its types hold in a strict project. */
function checkLibrary(server: string, token: string): void {
  const options = JSON.stringify({ server, account: ACCOUNT, token });
  const script = `
    import { generateRecoveryPhrase, openFolder } from 'hcfs-edge/client';
    const folder = await openFolder({ ...${options}, phrase: generateRecoveryPhrase(), label: 'library' });
    const file = await folder.upload('a.txt', new TextEncoder().encode('from the library'));
    await folder.move([{ file, to: 'b.txt' }]);
    for (const listed of (await folder.list()).files) {
      for await (const piece of folder.download(listed)) console.log(listed.path, new TextDecoder().decode(piece));
    }`;
  writeFileSync(join(project, 'use.mjs'), script);
  assert.equal(run([machineNode, 'use.mjs'], place), 'b.txt from the library');
  writeFileSync(join(project, 'use.mts'), script);
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  run([process.execPath, tsc, '--noEmit', '--strict', '--module', 'nodenext', 'use.mts'], place);
  console.log('hcfs-edge/client runs and has types');
}

mkdirSync(join(project, 'notes'), { recursive: true });
writeFileSync(join(project, 'package.json'), '{ "private": true }');
writeFileSync(join(project, 'notes/hello.txt'), 'Hello');
const machineNode = run(['node', '-p', 'process.execPath'], place);
const from = source();
console.log(`Installing ${from} on Node ${run([machineNode, '--version'], place)}`);
run(['npm', 'install', '--no-audit', '--no-fund', from], place);

// npx puts the packaged Node first on the PATH. A global install has to find it by itself.
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
assert.equal(run([machineNode, 'node_modules/hcfs-edge/bin/hcfs-edge.js', '--version'], place), version);

const server = await serve(NPX, join(scratch, 'data'), place);
console.log(`hcfs-edge serve, on ${server.url}`);
const token = cli('admin', 'token', 'create', '--account', ACCOUNT, '--server', server.url);
cli('init', '--server', server.url, '--account', ACCOUNT, '--token', token);
cli('put', 'notes');
cli('mv', 'notes', 'archive');
cli('get', 'archive', 'copy');
assert.equal(readFileSync(join(project, 'copy/hello.txt'), 'utf8'), 'Hello');
assert.equal(JSON.parse(cli('folder', 'remove', '--yes', '--json')).files_deleted, 1);
for (const path of ['/drive/', '/assets/drive.js'])
  assert.equal((await fetch(server.url + path)).status, 200);
checkLibrary(server.url, token);
await server.stop();
console.log('The package works');
