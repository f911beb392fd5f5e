import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root } from '../root.ts';
import { neutralEnvironment, type Place, run, scratchDirectory, serve } from './run.ts';

// Installs the package in an empty directory and uses it as a newcomer would. With --git it installs the
// last commit from a git URL instead of a packed archive.

const scratch = scratchDirectory();
const project = join(scratch, 'project');
const LIGHT_INSTALL_MB = 30;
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
    XDG_CACHE_HOME: join(scratch, 'cache'),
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
  const many = `
    import { generateRecoveryPhrase, openFolder } from 'hcfs-edge/client';
    let requests = 0;
    const folder = await openFolder({
      ...${options}, phrase: generateRecoveryPhrase(), label: 'many',
      fetch: (url, init) => (requests++, fetch(url, init)),
    });
    const entries = Array.from({ length: 1000 }, (_, n) => ({ path: n + '.txt', content: 'Note ' + n }));
    const results = await folder.uploadMany(entries);
    console.log([requests, results.filter(({ file }) => file).length, (await folder.list()).files.length].join());`;
  const outputOf = (name: string, program: string): string => {
    for (const extension of ['mjs', 'mts']) writeFileSync(join(project, `${name}.${extension}`), program);
    return run([machineNode, `${name}.mjs`], place);
  };
  assert.equal(outputOf('use', script), 'b.txt from the library');
  const [requests = Number.NaN, ...stored] = outputOf('many', many).split(',').map(Number);
  assert.deepEqual(stored, [1000, 1000]);
  assert.ok(requests < 20, `1,000 small files took ${requests} requests`);
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  run([process.execPath, tsc, '--noEmit', '--strict', '--module', 'nodenext', 'use.mts', 'many.mts'], place);
  console.log(`hcfs-edge/client runs and has types, and uploads 1,000 small files in ${requests} requests`);
}

/** Installs the package, and returns its size on disk in megabytes. Hard links count once. */
function install(from: string, where: Place, ...flags: string[]): number {
  mkdirSync(where.cwd, { recursive: true });
  writeFileSync(join(where.cwd, 'package.json'), '{ "private": true }');
  run(['npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...flags, from], where);
  const modules = join(where.cwd, 'node_modules');
  const entries = readdirSync(modules, { recursive: true, encoding: 'utf8' }).map((path) =>
    lstatSync(join(modules, path)),
  );
  const blocks = new Map(entries.map((entry) => [entry.ino, entry.blocks]));
  const megabytes = ([...blocks.values()].reduce((sum, count) => sum + count, 0) * 512) / 1e6;
  const node = run(['node', '--version'], where);
  console.log(`${['npm install', ...flags].join(' ')} on Node ${node}: ${megabytes.toFixed(1)} MB`);
  return megabytes;
}

/** Checks an install without optional packages, on Node 22, against the full install's server and settings. */
function checkLightInstall(from: string): void {
  const PATH = [dirname(process.execPath), place.env.PATH].join(delimiter);
  const light = { cwd: join(scratch, 'light'), env: { ...place.env, PATH } };
  assert.ok(install(from, light, '--omit=optional') < LIGHT_INSTALL_MB, 'the light install is too large');
  const launcher = 'node_modules/hcfs-edge/bin/hcfs-edge.js';
  assert.equal(run(['node', launcher, 'cat', 'archive/hello.txt'], light), 'Hello');
  run(['node', '--input-type=module', '-e', "import { openFolder } from 'hcfs-edge/client'"], light);
  const serving = [launcher, 'serve', '--port', '0', '--data', 'data'];
  const { stderr } = spawnSync(process.execPath, serving, { ...light, encoding: 'utf8', timeout: 60_000 });
  assert.match(stderr, /^error: serve needs workerd/);
}

async function checkDrive(server: string): Promise<void> {
  const page = await (await fetch(`${server}/drive/`)).text();
  const assets: string[] = page.match(/\/assets\/[^"]+/g) ?? [];
  assert.ok(assets.includes('/assets/drive.js'));
  for (const path of assets) assert.equal((await fetch(server + path)).status, 200, path);
}

mkdirSync(join(project, 'notes'), { recursive: true });
writeFileSync(join(project, 'notes/hello.txt'), 'Hello');
const machineNode = run(['node', '-p', 'process.execPath'], place);
const from = source();
install(from, place);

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
checkLightInstall(from);
assert.equal(JSON.parse(cli('folder', 'remove', '--yes', '--json')).files_deleted, 1);
await checkDrive(server.url);
checkLibrary(server.url, token);
await server.stop();

// This fetches wrangler, as the package brings none.
const rehearsal = cli('deploy', '--dry-run', '--name', 'my-files', '--databases', '2');
assert.match(rehearsal, /Read \d+ files from the assets directory.*env\.DB_2 \(my-files-db2\)/s);
console.log('The package works');
