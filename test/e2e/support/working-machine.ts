import { join } from 'node:path';
import { newMachine } from './machine.ts';
import type { Server } from './server.ts';
import { type Tree, writeTree } from './trees.ts';

/** A new account, and a machine that has `tree` in the directory `tree`. */
export const machinesOn =
  (server: Server) =>
  async (tree: Tree = {}) => {
    const account = await server.newAccount();
    const machine = newMachine(account);
    writeTree(join(machine.directory, 'tree'), tree);
    const at = (path: string) => join(machine.directory, path);
    const store = async (...paths: string[]) => {
      const folder = await machine.folder();
      return Promise.all(paths.map((path) => folder.upload(path, Buffer.from(path))));
    };
    const paths = async () => (await (await machine.folder()).list()).files.map((file) => file.path).sort();
    return { ...machine, account, at, store, paths };
  };
