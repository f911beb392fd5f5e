import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { formatBytes } from '../../../src/cli/terminal/format.ts';
import { pathHash } from '../../../src/protocol/paths.ts';
import { readTree, writeTree } from '../../e2e/support/trees.ts';
import { changesBetween, type State, type World } from './world.ts';

/** What a command printed under --json. */
type Report = Record<string, never>;

export interface Subject {
  /** Sets the scene, and gives the command line. */
  prepare(world: World): Promise<string[]> | string[];
  /** Asserts that what it printed is what happened between the two states. */
  reported(report: Report, before: State, after: State, sawSecondAnswer: boolean): void;
  /** The lines that it must print without --json, given what happened between the two states. */
  summary(before: State, after: State, sawSecondAnswer: boolean): (string | RegExp)[];
  /** Asserts that it has done all of its work. */
  done(state: State, world: World): Promise<void> | void;
  /** What `undo` does once it has changed files. By default it knows nothing of it, and takes back the command before. */
  undo?: 'takes it back' | 'refuses';
  /** Run again after it has finished, it does its work a second time. The others then change nothing. */
  repeats?: true;
  /** It may end with `unreachable` after one fault, since its write is not safe to send again. The others go on. */
  givesUp?: true;
}

const pathsOf = ({ files }: State): string[] => files.map(({ path }) => path);
const linksOf = ({ links }: State): string[] => links.map(({ link }) => String(link));
const below = (top: string, paths: string[]): string[] => paths.filter((path) => path.startsWith(`${top}/`));
const sorted = (paths: string[], more: string[] = []): string[] => [...paths, ...more].sort();
const moved = (paths: string[], top: string): string[] => paths.map((path) => path.replace(/^d/, top));

const countOf = (field: number | unknown[]): number => (Array.isArray(field) ? field.length : field);

/** Takes the field of the report that counts, or lists, each kind of change. */
const counting =
  (fields: Partial<Record<keyof ReturnType<typeof changesBetween>, string>>): Subject['reported'] =>
  (report, before, after) => {
    const told = Object.entries(fields).map(([kind, field]) => [kind, countOf(report[field])]);
    expect(changesBetween(before, after)).toMatchObject(Object.fromEntries(told));
  };

const some = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
const gained = <Item>(before: Item[], after: Item[]): Item[] =>
  after.filter((item) => !before.includes(item));
const HERE = 'in folder "default"';

/** For a command that counts the files that it changed, or the empty directories if there were no files. */
const changing =
  (verb: string): Subject['summary'] =>
  (before, after) => {
    const { changed } = changesBetween(before, after);
    const empty = Math.max(
      gained(before.records, after.records).length,
      gained(after.records, before.records).length,
    );
    const directories = `${empty} empty ${empty === 1 ? 'directory' : 'directories'}`;
    return [`${changed === 0 && empty > 0 ? directories : some(changed, 'file')} ${verb} ${HERE}`];
  };

async function rewrite({ folder }: World, path: string): Promise<void> {
  await folder.upload(path, Buffer.from('rewritten'), { replaces: await folder.find(path) });
}

const newLink = async ({ shares }: World): Promise<string> =>
  (await shares.upload('name', Buffer.from('shared'), { expires: '24h' })).link;

/** Every command that changes something on the server. A title begins with the command's name. */
export const SUBJECTS: Record<string, Subject> = {
  put: {
    prepare({ directory, paths }) {
      writeTree(
        directory,
        Object.fromEntries([...paths, 'd/new', 'd/hollow/'].map((path) => [path, 'local'])),
      );
      return ['put', join(directory, 'd'), '--to', '/'];
    },
    reported: counting({ added: 'new', written: 'uploaded' }),
    summary(before, after) {
      const { added, written } = changesBetween(before, after);
      const kinds = written > added ? `: ${added} new, ${written - added} replaced` : '';
      const unchanged = below('d', pathsOf(after)).length - written;
      return [
        `${some(written, 'file')} uploaded (${written * 'local'.length} B)${kinds}, ${unchanged} unchanged, ${HERE}`,
      ];
    },
    async done({ files, records }, { folder, paths }) {
      const local = await folder.saltedHash(Buffer.from('local'));
      const stored = files.filter(({ saltedHash }) => saltedHash === local).map(({ path }) => path);
      expect(stored).toEqual(sorted(paths, ['d/new']));
      expect(records).toContain('d/hollow');
    },
  },
  mkdir: {
    prepare: () => ['mkdir', 'x', 'y/z'],
    reported: ({ made }, before, after) => expect(after.records).toEqual(sorted(before.records, made)),
    summary: ({ records }) =>
      ['x', 'y/z'].map((path) =>
        records.includes(path) ? `${path}/ exists already ${HERE}` : `made ${path}/ ${HERE}`,
      ),
    done: ({ records }) => expect(records).toEqual(expect.arrayContaining(['x', 'y/z'])),
  },
  rm: {
    prepare: ({ store }) => store('single').then(() => ['rm', '-r', 'd', 'single']),
    reported: counting({ deleted: 'deleted', changed: 'deleted' }),
    summary: changing('deleted'),
    done: (state, { paths }) =>
      expect([pathsOf(state), state.records, state.trash]).toEqual([['done'], [], sorted(paths, ['single'])]),
    undo: 'takes it back',
  },
  'rm --permanent': {
    async prepare({ folder, store }) {
      await folder.remove(await store('d/old'));
      return ['rm', '-r', '--permanent', 'd'];
    },
    reported(report, before, after) {
      counting({ deleted: 'deleted' })(report, before, after);
      expect([report.purged, after.trash]).toEqual([before.trash.length, []]);
    },
    summary: (before, after) => [
      ...changing('deleted for good')(before, after, false),
      ...(before.trash.length > 0
        ? [`${some(before.trash.length, 'file')} in the trash deleted for good`]
        : []),
    ],
    done: (state) =>
      expect([pathsOf(state), state.records, state.trash, state.keptBytes]).toEqual([['done'], [], [], 0]),
    undo: 'refuses',
  },
  mv: {
    prepare: ({ store }) => store('single').then(() => ['mv', 'd', 'single', 'e/']),
    reported: counting({ moved: 'moved', changed: 'moved' }),
    summary: changing('moved to e'),
    done(state, { paths }) {
      expect(pathsOf(state)).toEqual(sorted(moved(paths, 'e/d'), ['done', 'e/single']));
      expect(below('d', state.records)).toEqual([]);
    },
    undo: 'takes it back',
  },
  rename: {
    prepare: () => ['rename', 'd', '--match', '^', '--to', 'x'],
    reported: counting({ moved: 'renamed', changed: 'renamed' }),
    summary: changing('renamed'),
    repeats: true,
    done: (state, { paths }) =>
      expect(pathsOf(state)).toEqual(
        sorted(
          paths.map((path) => path.replace('/', '/x')),
          ['done'],
        ),
      ),
    undo: 'takes it back',
  },
  restore: {
    async prepare({ folder, store }) {
      await folder.remove(await store('d/old', 'd/older'));
      return ['restore', 'd'];
    },
    reported: counting({ added: 'restored', changed: 'restored' }),
    summary: changing('restored'),
    done: (state) => expect(pathsOf(state)).toEqual(expect.arrayContaining(['d/old', 'd/older'])),
    undo: 'takes it back',
  },
  'restore --at': {
    async prepare(world) {
      const { folder, store } = world;
      const [gone, file] = await store('d/gone', 'd/named');
      await store('mark');
      const [{ change }] = await folder.past.history('mark');
      await Promise.all([
        rewrite(world, 'd/1'),
        store('d/added'),
        folder.remove([gone]),
        folder.move([{ file, to: 'd/renamed' }]),
      ]);
      return ['restore', 'd', '--at', `c${change}`, '--yes'];
    },
    reported: counting({ changed: 'restored' }),
    summary: changing('restored'),
    async done(state, { folder, paths }) {
      expect(below('d', pathsOf(state))).toEqual(sorted(paths, ['d/gone', 'd/named']));
      expect(state.files[0].saltedHash).toBe(await folder.saltedHash(Buffer.from('d/1')));
    },
    undo: 'takes it back',
  },
  undo: {
    async prepare({ succeed }) {
      await succeed('mv', 'd', 'first');
      await succeed('mv', 'first', 'd');
      return ['undo'];
    },
    reported: counting({ changed: 'restored' }),
    summary: changing('restored'),
    done(state, { paths }) {
      expect(pathsOf(state)).toEqual(sorted(moved(paths, 'first'), ['done']));
      expect(below('d', state.records)).toEqual([]);
    },
  },
  purge: {
    async prepare(world) {
      await Promise.all([rewrite(world, 'd/1'), world.store('d/old').then(world.folder.remove)]);
      return ['purge', 'd', '--yes'];
    },
    // The server counts what one request forgot, so its answer to a second copy counts nothing.
    reported({ purged, bytes, failed }, before, after, sawSecondAnswer) {
      const freed = sawSecondAnswer ? 0 : before.keptBytes - after.keptBytes;
      expect([purged, bytes]).toEqual([freed > 0 ? 2 : 0, freed]);
      expect(after.keptBytes).toBe(countOf(failed) > 0 ? before.keptBytes : 0);
      expect(after.files).toEqual(before.files);
    },
    summary(before, after, sawSecondAnswer) {
      const freed = sawSecondAnswer ? 0 : before.keptBytes - after.keptBytes;
      return [
        `${freed > 0 ? `2 kept versions purged (${formatBytes(freed)})` : 'Nothing is left to purge at d'} ${HERE}`,
      ];
    },
    done: ({ trash, keptBytes }) => expect([trash, keptBytes]).toEqual([[], 0]),
  },
  'folder add': {
    prepare: () => ['folder', 'add', 'Photos'],
    reported: ({ added }, before, after) => expect(added).toBe(after.folders.length > before.folders.length),
    summary: ({ folders }) => [`Folder "Photos" ${folders.includes('Photos') ? 'exists already' : 'added'}`],
    done: ({ folders }) => expect(folders).toEqual(['Photos', 'default']),
  },
  'folder remove': {
    async prepare({ machine }) {
      const photos = await machine.folder({ label: 'Photos' });
      await photos.register();
      await photos.upload('a', Buffer.from('a'));
      return ['folder', 'remove', 'Photos', '--yes'];
    },
    reported: (report, _, after) => expect([report.files_deleted, after.folders]).toEqual([1, ['default']]),
    summary: () => ['Folder "Photos" removed, with 1 file'],
    givesUp: true,
    done: ({ folders }) => expect(folders).toEqual(['default']),
  },
  'share create': {
    prepare: () => ['share', 'create', 'done'],
    reported: ({ token, link, expires_at }, before, after) =>
      expect(after.links.filter((each) => !before.links.some((old) => old.token === each.token))).toEqual([
        { token, link, expiresAt: expires_at },
      ]),
    summary: (before, after) => gained(linksOf(before), linksOf(after)),
    repeats: true,
    // A link without its key could be neither used nor recognised.
    done: ({ links }) => expect(new Set(links.map(({ link }) => typeof link))).toEqual(new Set(['string'])),
  },
  'share extend': {
    prepare: async (world) => ['share', 'extend', await newLink(world), '--expires', 'never'],
    reported: ({ token, expires_at }, _, after) =>
      expect(after.links).toMatchObject([{ token, expiresAt: expires_at }]),
    summary: () => ['The link never expires'],
    done: ({ links }) => expect(links).toMatchObject([{ expiresAt: null }]),
  },
  'share revoke': {
    prepare: async (world) => ['share', 'revoke', await newLink(world)],
    reported: ({ revoked }, _, after) => expect([revoked, after.links]).toEqual([true, []]),
    summary: () => ['The link is revoked'],
    done: ({ links }) => expect(links).toEqual([]),
  },
  'upload cancel': {
    async prepare({ client, folder }) {
      await client.openStream({ folder_hash: folder.hash, path_hash: pathHash('large'), chunk_size: 1024 });
      return ['upload', 'cancel', '--all'];
    },
    reported: ({ cancelled }, before, after) =>
      expect(sorted(after.uploads, cancelled)).toEqual(before.uploads),
    summary: (before, after) => [
      `${some(gained(after.uploads, before.uploads).length, 'upload')} cancelled, 0 B freed`,
    ],
    done: ({ uploads }) => expect(uploads).toEqual([]),
  },
  sync: {
    async prepare({ directory, store, succeed }) {
      await store('d/deleted', 'd/moved');
      await succeed('sync', directory);
      rmSync(join(directory, 'd/deleted'));
      renameSync(join(directory, 'd/moved'), join(directory, 'arrived'));
      writeTree(directory, { 'd/1': 'edited', new: 'new', 'hollow/': '' });
      return ['sync', directory];
    },
    reported: counting({ deleted: 'deletedRemotely', moved: 'movedRemotely', written: 'uploaded' }),
    summary(before, after) {
      const changes = changesBetween(before, after).changed + gained(before.records, after.records).length;
      return [new RegExp(`^In sync: ${some(changes, 'change')}, `)];
    },
    async done({ files, records }, { directory, folder, paths }) {
      const local = Object.entries(readTree(directory)).filter(([path]) => !/^\.hcfs\/|\/$/.test(path));
      const hashed = await Promise.all(
        local.map(async ([path, text]) => [path, await folder.saltedHash(Buffer.from(text))]),
      );
      expect(Object.fromEntries(files.map(({ path, saltedHash }) => [path, saltedHash]))).toEqual(
        Object.fromEntries(hashed),
      );
      expect(Object.fromEntries(local)['d/1']).toBe('edited');
      expect(files.map(({ path }) => path)).toEqual(sorted(paths, ['arrived', 'done', 'new']));
      expect(records).toContain('hollow');
    },
  },
  'admin token create': {
    prepare: () => ['admin', 'token', 'create'],
    // Each copy of the request makes a token. Nobody ever learns the secret of the one that is not reported.
    reported({ token_id }, before, after, sawSecondAnswer) {
      const made = gained(before.tokens, after.tokens);
      expect(made).toContain(token_id);
      expect(made).toHaveLength(sawSecondAnswer ? 2 : 1);
    },
    summary: () => [/^hcfs_\S+$/],
    repeats: true,
    givesUp: true,
    done: ({ tokens }) => expect(tokens.length).toBeGreaterThan(1),
  },
  'admin token revoke': {
    async prepare({ server, account }) {
      const { token_id } = await server.admin.createToken({ ss58_address: account });
      return ['admin', 'token', 'revoke', token_id];
    },
    reported: ({ token_id }, before, after) =>
      expect(after.tokens).toEqual(before.tokens.filter((id) => id !== token_id)),
    summary: (before, after) => gained(after.tokens, before.tokens).map((id) => `Token ${id} revoked`),
    done: ({ tokens }) => expect(tokens).toHaveLength(1),
  },
  'admin quota': {
    prepare: () => ['admin', 'quota', '1MiB'],
    reported: ({ quota_bytes }, _, after) => expect(after.quota).toBe(quota_bytes),
    summary: (_, { files }) => [
      new RegExp(` has a quota of 1.0 MiB, and stores .* in ${some(files.length, 'file')}$`),
    ],
    done: ({ quota }) => expect(quota).toBe(1024 * 1024),
  },
};

/** The commands that change nothing in an account. Some write to this machine, and two set a server up. */
export const READ_ONLY = [
  ...['status', 'ls', 'search', 'history', 'get', 'cat', 'check', 'folder list', 'share list', 'share get'],
  ...['admin status', 'admin audit', 'admin token list', 'upload list', 'web', 'completion'],
  ...['init', 'unlock', 'lock', 'passwd', 'serve', 'deploy'],
];
