import { randomBytes } from 'node:crypto';
import { KiB } from '../../../src/protocol/limits.ts';
import { fileIdOf, multipart } from '../../support/wire.ts';
import { type Folder, newFolder } from '../support/folder.ts';
import { ask, type Prepared } from '../support/http.ts';
import type { Runtime } from '../support/runtime.ts';

/** One request that stands for a route. `prepare` can be called again, and its requests sent in any order. */
export interface Example {
  /** Method and path as in the OpenAPI document. */
  route: string;
  detail?: string;
  prepare(stage: Stage): Prepared | Promise<Prepared>;
  /** Throws if a 200 can hide that nothing was done. */
  verify?(success): void;
  /** How many to send when measuring CPU time. Those without are left out of that table. */
  repeats?: number;
}

export const FOLDER_FILES = 20_000;
export const SMALL = randomBytes(64 * KiB);

export const nameOf = ({ route, detail }: Example): string =>
  `\`${route.replace(/(\/\{\w+\})+/g, '/…')}\`${detail ? `, ${detail}` : ''}`;

export const form = (folder: Folder, fields: Record<string, string>): Prepared => {
  const { body, headers } = multipart([
    ...Object.entries(fields),
    ['file', SMALL, `${crypto.randomUUID()}.txt`],
  ]);
  return folder.request('POST', '/upload', body, headers);
};

export type Stage = Awaited<ReturnType<typeof newStage>>;

/** A folder of `FOLDER_FILES` in 20 directories, and ways to get files that no other example touches. */
export async function newStage(runtime: Runtime) {
  const folder = await newFolder(runtime, { files: FOLDER_FILES, directories: 20 });
  let named = 0;
  const newPath = (): string => `d0/new-${named++}.txt`;
  return {
    runtime,
    folder,
    newPath,
    /** Another folder, with these files all in one directory. */
    async seeded(files: number) {
      const other = await newFolder(runtime, { files, directories: 1 });
      return { other, files: await other.list(0, files) };
    },
    async uploaded(content = SMALL, fields = {}) {
      const path = newPath();
      const { revision_id } = await ask(await folder.upload(path, content, fields));
      return { path, fileId: fileIdOf(path), revision_id };
    },
    async plain(path = newPath()) {
      const fields = { account_ss58: folder.account, folder_hash: folder.hash, relative_path: path };
      return { path, id: (await ask(form(folder, fields))).id };
    },
  };
}
