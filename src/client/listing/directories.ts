import { utf8 } from '../../protocol/bytes.ts';
import { BATCH_LIMITS } from '../../protocol/limits.ts';
import { pathProblem } from '../../protocol/paths.ts';
import { inBatches } from '../base/batches.ts';
import { HcfsError } from '../base/errors.ts';
import { checkedPath, type FolderContext, settleWrite } from '../files/context.ts';

// The protocol keeps an empty directory as a record of its path, neither sealed nor signed.

export async function listDirectories({ client, hash }: FolderContext): Promise<string[]> {
  const paths = (await client.listFolderEntries(hash)).relative_paths;
  const unsafe = paths.find(pathProblem);
  if (unsafe !== undefined) {
    throw new HcfsError('bad_answer', `the server lists a directory whose path ${pathProblem(unsafe)}`);
  }
  return paths.map((path) => path.normalize('NFC'));
}

async function setRecorded(
  context: FolderContext,
  paths: readonly string[],
  recorded: boolean,
): Promise<void> {
  const bytesOf = (path: string): number => utf8(JSON.stringify(path)).length + 1;
  for (const batch of inBatches(paths.map(checkedPath), BATCH_LIMITS.paths, bytesOf)) {
    await settleWrite<unknown>(
      context,
      (client) =>
        (recorded ? client.registerFolderEntries : client.unregisterFolderEntries)(context.hash, batch),
      async () => {
        const listed = new Set(await listDirectories(context));
        return batch.every((path) => listed.has(path) === recorded) || undefined;
      },
    );
  }
}

export async function addDirectories(context: FolderContext, paths: readonly string[]): Promise<void> {
  if (context.hideNames && paths.length > 0) {
    throw new HcfsError('invalid_argument', 'an empty directory cannot be recorded without showing its name');
  }
  await setRecorded(context, paths, true);
}

export const removeDirectories = (context: FolderContext, paths: readonly string[]): Promise<void> =>
  setRecorded(context, paths, false);
