import { type OpenUpload, usageResponse } from '../../protocol/schemas/usage.ts';
import { unlessNotFound } from '../base/errors.ts';
import type { Connection } from '../http/connection.ts';
import { request } from '../http/request.ts';
import { sessionRoutes } from './sessions.ts';
import { shareRoutes } from './shares.ts';

export function usageRoutes(connection: Connection, account: string) {
  return {
    /** The quota, what fills it, and the unfinished uploads. It needs the capability `account_usage`. */
    accountUsage: () => request(connection, usageResponse, { path: ['account_usage', account] }),
    /** Ends one of those uploads, and frees what it holds. It is no error if the upload has ended already. */
    async cancelUpload({ id, folder_hash }: Pick<OpenUpload, 'id' | 'folder_hash'>): Promise<void> {
      await unlessNotFound<unknown>(
        folder_hash === null
          ? shareRoutes(connection).abandon(id)
          : sessionRoutes(connection, account).abortSession(id),
      );
    },
  };
}
