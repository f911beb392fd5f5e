import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import { type ClientOptions, type Folder, openFolder } from '../../client/index.ts';
import type { Disk } from '../../disk/disk.ts';
import type { SyncContext } from '../../sync/context.ts';
import type { Settings } from '../../sync/settings.ts';

/** Ties a synced directory's state to an account and key. Stored states hold it, so it can never change. */
export const fingerprintOf = (account: string, phrase: string): string =>
  createHash('sha256').update(`sync\n${account}\n${phrase}`).digest('hex');

/** Opens the folder that `disk` is synced with, and returns what a pass needs. */
export async function openSyncContext(
  disk: Disk,
  options: ClientOptions & Settings & { phrase: string },
): Promise<SyncContext & { server: Folder }> {
  const { account, phrase, fetch: send = fetch } = options;
  let requests = 0;
  const server = await openFolder({
    ...options,
    fetch(url, init) {
      requests++;
      return send(url, init);
    },
  });
  const fingerprint = fingerprintOf(account, phrase);
  return { server, disk, fingerprint, device: hostname(), requestsSent: () => requests };
}
