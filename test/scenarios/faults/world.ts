import { expect } from 'vitest';
import { createClient, openShares } from '../../../src/client/index.ts';
import { newMachine, PHRASE } from '../../e2e/support/machine.ts';
import type { Server } from '../../e2e/support/server.ts';
import { runCommand } from './in-process.ts';
import type { Network } from './network.ts';

export interface Shape {
  /** How many files the directory `d` holds. From nine on, transfers go in batches. */
  files: number;
  hasEmptyDirectory: boolean;
  hideNames: boolean;
}

export type World = Awaited<ReturnType<typeof newWorld>>;
export type Tree = Awaited<ReturnType<World['tree']>>;
export type State = Awaited<ReturnType<World['state']>>;

/** A new account with the files `d/1`, `d/2`, …, and a machine whose last command was `mv earlier done`. */
export async function newWorld(server: Server, { files, hasEmptyDirectory, hideNames }: Shape) {
  const connection = await server.newAccount();
  const { account } = connection;
  const client = createClient(connection);
  const { configDirectory, directory, ...machine } = newMachine(connection);
  const [folder, writer, shares] = await Promise.all([
    machine.folder(),
    machine.folder({ hideNames }),
    openShares({ ...connection, phrase: PHRASE }),
  ]);
  const run = (args: string[], network?: Network) => runCommand(configDirectory, args, network);
  async function succeed(...args: string[]) {
    const { status, failure } = await run(args);
    expect([status, failure]).toEqual([0, undefined]);
  }
  const store = (...paths: string[]) =>
    Promise.all(paths.map((path) => writer.upload(path, Buffer.from(path))));

  const paths = Array.from({ length: files }, (_, index) => `d/${index + 1}`);
  await folder.register();
  await Promise.all([
    store('earlier', ...paths),
    folder.addDirectories(hasEmptyDirectory ? ['d/empty'] : []),
  ]);
  await succeed('mv', 'earlier', 'done');

  async function tree() {
    const { files, records } = await folder.listTree();
    return {
      files: files.map(({ id, path, saltedHash }) => ({ id, path, saltedHash })),
      records: records.sort(),
    };
  }

  /** All that the server holds for the account, read without the command line. */
  async function state() {
    const [live, trash, { folders }, links, { tokens }, usage, { uploads }] = await Promise.all([
      tree(),
      folder.past.trash(),
      client.listFolders(),
      shares.list(),
      server.admin.listTokens(account),
      server.admin.usage(account),
      client.accountUsage(),
    ]);
    return {
      ...live,
      trash: trash.files.map(({ path }) => path),
      keptBytes: folders.reduce((sum, each) => sum + each.kept_bytes, 0),
      folders: folders.map(({ label }) => label).sort(),
      links: links.map(({ token, link, expiresAt }) => ({ token, link, expiresAt })),
      tokens: tokens.map(({ token_id }) => token_id).sort(),
      uploads: uploads.map(({ id }) => id).sort(),
      quota: usage.quota_bytes,
    };
  }

  /** What another machine does: it moves the files of `d` away. */
  async function moveAway(): Promise<void> {
    const inside = (await folder.list()).files.filter(({ path }) => path.startsWith('d/'));
    await folder.move(inside.map((file) => ({ file, to: `away/${file.path}` })));
  }
  return {
    server,
    account,
    client,
    machine,
    directory,
    folder,
    shares,
    paths,
    run,
    succeed,
    store,
    tree,
    state,
    moveAway,
  };
}

/** How many files differ between two states, in each way. */
export function changesBetween(before: State, after: State) {
  const [was, is] = [before, after].map(({ files }) => new Map(files.map((file) => [file.id, file])));
  const count = (differs: (old?: State['files'][number], now?: State['files'][number]) => unknown): number =>
    [...new Set([...was.keys(), ...is.keys()])].filter((id) => differs(was.get(id), is.get(id))).length;
  return {
    added: count((old) => !old),
    deleted: count((_, now) => !now),
    moved: count((old, now) => old && now && old.path !== now.path),
    written: count((old, now) => now && old?.saltedHash !== now.saltedHash),
    changed: count((old, now) => old?.path !== now?.path || old?.saltedHash !== now?.saltedHash),
  };
}
