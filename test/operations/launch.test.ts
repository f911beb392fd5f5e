import { cpSync, readdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { newMachine } from '../e2e/support/machine.ts';
import {
  cliWords,
  removeTemporaryDirectories,
  runCli,
  temporaryDirectory,
} from '../e2e/support/processes.ts';
import { ADMIN_TOKEN } from '../e2e/support/server.ts';
import { expectFailure } from '../e2e/support/shared-server.ts';
import { descendantsOf, eventually, freePort, launch, root, survivorsOf } from './launch.ts';

afterAll(removeTemporaryDirectories);

const SERVE = ['serve', '--port', '0'];
const ON_OLD_NODE = `--import=data:text/javascript,Object.defineProperty(process.versions,'node',{value:'20.0.0'})`;

const newPlace = async () => ({ HCFS_DATA_DIR: temporaryDirectory(), PORT: String(await freePort()) });
const isRuntime = ({ command }) => command.endsWith('workerd');

test.each([
  ['serve', () => [...cliWords(), ...SERVE]],
  ['the development server', () => [process.execPath, 'scripts/dev.ts']],
  ['npm run dev', () => ['npm', 'run', '--no-update-notifier', 'dev']],
  ['the launcher', () => [process.execPath, ON_OLD_NODE, 'bin/hcfs-edge.js', ...SERVE]],
])('%s answers once it prints its address, and its runtime ends when it is killed', async (_name, words) => {
  const env = await newPlace();
  const { url, child, family } = await launch(words(), { env });
  expect((await fetch(`${url}/readyz`)).status).toBe(200);
  expect(family.filter(isRuntime)).toHaveLength(1);
  child.kill('SIGKILL');
  await eventually(() => expect(survivorsOf(family)).toEqual([]));
  await launch([...cliWords(), ...SERVE], { env });
});

test('a runtime that was started again after a crash ends with the server too', async () => {
  const { url, child, family } = await launch([...cliWords(), ...SERVE], { env: await newPlace() });
  process.kill(family.find(isRuntime).pid, 'SIGKILL');
  await eventually(() => expect(survivorsOf(family)).toEqual([]));
  await eventually(() => fetch(`${url}/healthz`));
  const again = descendantsOf(child.pid);
  family.push(...again);
  child.kill('SIGKILL');
  await eventually(() => expect(survivorsOf(again)).toEqual([]));
});

test('a runtime that outlives all else keeps the next server out, which names it', async () => {
  const env = await newPlace();
  const { url, child, family, ended } = await launch([...cliWords(), ...SERVE], { env });
  for (const { pid } of family.filter((one) => !isRuntime(one))) process.kill(pid, 'SIGKILL');
  child.kill('SIGKILL');
  await ended;
  const runtime = family.find(isRuntime);
  const rival = await runCli(['serve', '--port', new URL(url).port], { env });
  expectFailure(rival, `Another server is running on this directory (process ${runtime.pid} `);
  if (process.platform === 'linux') expect(rival.stderr).not.toContain('delete');

  process.kill(runtime.pid, 'SIGKILL');
  const next = await launch([...cliWords(), ...SERVE], { env });
  next.child.kill('SIGTERM');
  await next.ended;
  expect(readdirSync(env.HCFS_DATA_DIR)).toEqual(['v3']);
});

test('the token that serve has you make next cannot delete for good', async () => {
  const env = { ...(await newPlace()), ADMIN_TOKEN };
  const { url, output } = await launch([...cliWords(), ...SERVE], { env });
  const [, create] =
    /^ +hcfs-edge (admin token create .*)$/m.exec(output.stdout) ?? expect.fail(output.stdout);
  const token = (await runCli(create.split(' '), { env })).stdout.trim();
  const machine = newMachine({ server: url, account: 'me', token });
  await (await machine.folder()).upload('only/copy', Buffer.from('kept'));
  expectFailure(await machine.run('rm', '-r', '/', '--permanent'), 'recoverable');
  expect((await machine.run('cat', 'only/copy')).stdout).toBe('kept');
});

test('the development server follows the source, and outlasts a mistake in it', async () => {
  const checkout = temporaryDirectory();
  for (const name of [
    'src',
    'scripts',
    'drizzle',
    'public',
    'wrangler.toml',
    'package.json',
    'tsconfig.json',
  ]) {
    cpSync(join(root, name), join(checkout, name), { recursive: true });
  }
  symlinkSync(join(root, 'node_modules'), join(checkout, 'node_modules'));
  // As many editors save.
  function edit(path: string, change: (text: string) => string): void {
    writeFileSync(join(checkout, 'draft'), change(readFileSync(join(root, path), 'utf8')));
    renameSync(join(checkout, 'draft'), join(checkout, path));
  }
  const PORT = String(await freePort());
  const { url, output } = await launch([process.execPath, 'scripts/dev.ts'], {
    cwd: checkout,
    env: { PORT },
  });
  const serves = (path: string, text: string) =>
    eventually(async () => expect(await (await fetch(url + path)).text()).toContain(text));
  expect(output.stdout).toContain(`with its data in ${join(checkout, `.wrangler/state-${PORT}`)}\n`);
  expect(output.stdout).toMatch(/^ADMIN_TOKEN=\w{48}$/m);
  await serves('/assets/icon.svg', '<svg');

  edit('src/index.ts', (text) => `${text}\nimport './not-there.ts';`);
  await eventually(() => expect(output.stderr).toContain('not-there.ts'));
  await serves('/readyz', 'ready');

  edit('src/index.ts', (text) => `${text}\nthrow new Error('fails as it loads');`);
  await eventually(() => expect(output.stderr).toContain('fails as it loads'));

  edit(
    'src/server/http/pages.ts',
    (text) => `${text}\npages.get('/new', (context) => context.text('added'));`,
  );
  edit('src/index.ts', (text) => text);
  await serves('/new', 'added');
  edit('src/web/icon.svg', () => '<svg id="edited"/>');
  await serves('/assets/icon.svg', 'edited');
});
