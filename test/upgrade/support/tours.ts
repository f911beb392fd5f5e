import { expect } from 'vitest';
import { type Build, libraryOf, type Release } from './builds.ts';
import { initMachine, type Machine } from './machine.ts';
import type { Site } from './site.ts';
import { expectTree, largeText, ORDINARY_TREE, textOf } from './trees.ts';

// What scripts and programs written against a release do. Every pair of client and server must bear it unchanged.

/** What each step gave, by the step's name. */
export type Results = Record<string, unknown>;

/** Each field of a result, with the type of its value. */
function fieldsOf(value: unknown, path = ''): string[] {
  if (value === null || typeof value !== 'object')
    return [`${path}: ${value === null ? null : typeof value}`];
  return [path, ...Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, `${path}.${key}`))];
}

export function expectEveryField(released: Results, current: Results): void {
  const given = new Set(fieldsOf(current));
  expect(fieldsOf(released).filter((field) => !given.has(field))).toEqual([]);
}

interface Script {
  machine: Machine;
  /** The command exits with 0, and its --json has at least `expected`. A `%` stands for the next of `values`. */
  step(command: string, expected: object, ...values: string[]): Promise<Record<string, string>>;
  /** It exits with 1, and names the error `code` on standard error. */
  fails(command: string, code: string, ...values: string[]): Promise<void>;
}

async function scriptOfTheFirstRelease({ machine, step, fails }: Script): Promise<void> {
  machine.write('tree', { ...ORDINARY_TREE, 'a.old': 'A', doomed: 'D' });
  await step('put tree', { uploaded: 6, unchanged: 0 });
  await step('mv tree moved', { moved: 6 });
  await step('rename --match \\.old$ --to .new', { renamed: 1 });
  await step('rm moved/doomed', { deleted: 1 });
  await step('ls', { directories: [{ path: 'moved', file_count: 5 }] });
  await step('search A.NEW', { files: [{ path: 'moved/a.new', size_bytes: 1 }] });
  await step('history moved/a.new', {
    changes: [{ kind: 'renamed' }, { kind: 'renamed' }, { kind: 'created' }],
  });
  await step('get moved copy', { downloaded: 5 });
  expectTree(machine.at('copy'), { ...ORDINARY_TREE, 'a.new': 'A' });
  await fails('get nothing copy', 'not_found');
  await fails('rm moved', 'failed');
  await fails('mv moved/a.new moved/notes.txt', 'incomplete');
  await fails('ls --no-such-flag', 'usage');
  await fails('folder list --token wrong', 'unauthorized');
  await step('folder list', { folders: [{ label: 'default', file_count: 5 }] });
  await step('admin quota 1GB', { quota_bytes: 1e9, file_count: 5 });
  await step('sync copy --folder work', { uploaded: expect.arrayContaining(['a.new']), failed: [] });
  const { token_id } = await step('admin token create --access read', { token: expect.any(String) });
  await step('admin token revoke %', { token_id }, token_id);
  await step('folder remove default --yes', { files_deleted: 5 });
}

async function scriptForThePast({ machine, step, fails }: Script): Promise<void> {
  machine.write('docs', { a: 'first', b: 'B', 'skip.log': 'L' });
  await step('put docs --exclude *.log --dry-run', { plan: { new: ['docs/a', 'docs/b'], replaced: [] } });
  await step('put docs/a docs/b --to docs', { uploaded: 2, new: 2 });
  machine.write('docs', { a: 'second' });
  await step('put docs/a docs/a', { replaced: 1 });
  await step('mkdir docs/empty docs', { made: ['docs/empty'], existing: ['docs'] });
  const { changes } = await step('history docs/a', {
    changes: [
      { content: 'current', size_bytes: 6 },
      { content: 'kept', size_bytes: 5, revision_seq: 1 },
    ],
  });
  const [, { at_ms }] = changes as unknown as { at_ms: number }[];
  await step('ls docs/a --at %', { files: [{ path: 'docs/a', size_bytes: 5 }] }, String(at_ms));
  await step('get docs/a then/a --at r1', { downloaded: 1 });
  expectTree(machine.at('then'), { a: 'first' });
  await fails('restore docs/a --at r1', 'cancelled');
  await step('restore docs/a --at r1 --yes', { restored: 1, plan: [{ action: 'revert', to: 'docs/a' }] });
  await step('undo', { restored: 1, problems: [] });
  await fails('undo', 'not_found');
  await step('rm docs/b', { deleted: 1, failed: [] });
  await step('ls --deleted', { files: [{ path: 'docs/b' }], expired: 0 });
  await step('restore docs --dry-run', { restored: 0, plan: [{ action: 'undelete', from: null }] });
  await step('purge docs/b --yes', { purged: 1 });
  await step('check', { verified: 1, bytes: 6, failed: [] });
  await step('status copy', { key: 'password', folder: { label: 'work' }, pending: { uploaded: [] } });
  await step('rm -r / --permanent', { deleted: 1 });
}

async function scriptForLinks({ machine, step, fails }: Script): Promise<void> {
  const { link, token } = await step('share create a.new --folder work', { expires_at: expect.any(Number) });
  await step('share extend % --expires never', { token, expires_at: null }, link);
  await step('share list', { shares: [{ link, name: 'a.new', size: 1, has_password: false }] });
  await step('share get % received/', { name: 'a.new', size: 1 }, link);
  expectTree(machine.at('received'), { 'a.new': 'A' });
  await step('share revoke %', { token, revoked: true }, token);
  await fails('share get %', 'not_found', link);
}

/** Runs the script written against `release` with the command line of `build`. */
export async function tourCommandLine(site: Site, build: Build, release: Release): Promise<Results> {
  const machine = await initMachine(build, await site.newAccount());
  const results: Results = {};
  async function run(command: string, values: string[], code: number) {
    const words = command.split(' ').map((word) => (word === '%' ? values.shift() : word));
    const { stdout, stderr, ...ended } = await machine.start(...words, '--json').ended;
    expect(ended.code, `${command}: ${stderr}`).toBe(code);
    const printed = { result: JSON.parse(stdout || 'null'), failure: code ? JSON.parse(stderr) : null };
    results[`${command} (exit code ${code})`] = printed;
    return printed;
  }
  const script: Script = {
    machine,
    async step(command, expected, ...values) {
      const { result } = await run(command, values, 0);
      expect(result, command).toMatchObject(expected);
      return result;
    },
    async fails(command, code, ...values) {
      expect((await run(command, values, 1)).failure.error, command).toBe(code);
    },
  };
  await scriptOfTheFirstRelease(script);
  if (release.has('past')) await scriptForThePast(script);
  if (release.has('links')) await scriptForLinks(script);
  return results;
}

/** Runs the program written against `release` with the library of `build`. */
export async function tourLibrary(site: Site, build: Build, release: Release): Promise<Results> {
  const { generateRecoveryPhrase, openFolder, openLink, openShares, recordRemoval } = libraryOf(build);
  const options = { ...(await site.newAccount()), phrase: generateRecoveryPhrase() };
  const folder = await openFolder({ ...options, allowPlain: true });
  expect(await folder.register()).toBe(true);
  const { cursor } = await folder.list();
  const contents = { large: Buffer.from(largeText()), hidden: Buffer.from('H'), plain: Buffer.from('P') };
  const small = await folder.upload('large', Buffer.from('at first'));
  const large = await folder.upload('large', contents.large, { replaces: small });
  await expect(folder.upload('large', Buffer.from('stale'), { replaces: small })).rejects.toMatchObject({
    status: 409,
  });
  const hidden = await folder.upload('hidden', contents.hidden, { hideName: true });
  await folder.uploadPlain('plain', contents.plain);

  const { files } = await folder.list();
  expect(files).toHaveLength(3);
  for (const file of files) {
    expect(Buffer.concat(await Array.fromAsync(folder.download(file))).equals(contents[file.path])).toBe(
      true,
    );
  }
  const move = await folder.move([
    { file: large, to: 'hidden' },
    { file: hidden, to: 'large' },
  ]);
  const found = await folder.find('hidden');
  expect(found).toMatchObject({ size: contents.large.length });
  const removal = await folder.remove(move.moved);
  expect(removal.removed).toHaveLength(2);
  const feed = await folder.changes(cursor);
  expect(feed.changes.filter(({ kind }) => kind === 'deleted')).toHaveLength(2);
  const info = await folder.info();
  expect(info).toMatchObject({ file_count: 1 });
  const results: Results = { small, large, move, found, removal, info, change: feed.changes[0] };

  if (release.has('past')) {
    const { past } = folder;
    const trash = await past.trash();
    expect(trash.files.map(({ path }) => path).sort()).toEqual(['hidden', 'large']);
    const restored = await past.restore(await past.planUndo(recordRemoval(removal.removed)));
    expect(restored.done).toHaveLength(2);
    const snapshot = await past.at({ revision: 1 }, 'hidden');
    expect(await textOf(folder.read(snapshot.files[0], 3, Infinity))).toBe('first');
    const history = await past.history({ id: found.id });
    expect(history.at(-1)).toMatchObject({ kind: 'created', content: 'kept', path: 'large' });
    const purged = await past.purge(await past.planPurge('hidden'));
    expect(purged).toMatchObject({ contents: 1 });
    Object.assign(results, { trash, restored, snapshot, history, purged });
  }
  if (release.has('links')) {
    const [shares, password] = [await openShares(options), 'long enough'];
    const made = await shares.create(folder, await folder.find('large'), { password });
    const opened = await openLink(made.link);
    const shared = await opened.unlock(password);
    expect(await textOf(shared.download())).toBe('H');
    expect(await shares.extend(made.token, 'never')).toBeNull();
    const listed = await shares.list();
    expect(listed).toMatchObject([{ link: made.link, hasPassword: true }]);
    await shares.revoke(made.link);
    Object.assign(results, { made, opened, shared, listed });
  }
  return results;
}

export const TOURS = [
  { title: 'a script for its command line', tour: tourCommandLine },
  { title: 'a program for its library', tour: tourLibrary },
];
