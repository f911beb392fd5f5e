import {
  accountResponse,
  adminStatusResponse,
  auditResponse,
  type CreateTokenRequest,
  createTokenResponse,
  listTokensResponse,
  type RevokedToken,
  revokeTokenResponse,
} from '../../protocol/schemas/admin.ts';
import { HcfsError, hasCode } from '../base/errors.ts';
import { type Connection, checkConnection } from '../http/connection.ts';
import { callsOn } from '../http/request.ts';
import { writeOrLook } from '../http/retry.ts';
import { health } from './client.ts';

const TOKENS = ['admin', 'tokens'];

/**
 * Gives the operator's calls, which throw as `createClient`'s do. The token must be the server's ADMIN_TOKEN.
 * Throws `invalid_argument` for a malformed server URL or token.
 */
export function createAdminClient(connection: Connection) {
  checkConnection(connection);
  const { get, post, put } = callsOn(connection);
  const listTokens = (account?: string) => get(listTokensResponse, TOKENS, { ss58_address: account });
  return {
    /** Makes a token, which only this answer shows. Throws `unsupported` if the server cannot make it recoverable. */
    async createToken(grant: CreateTokenRequest) {
      // A server without the `past` capability ignores `recoverable`, and would give a token that can destroy data.
      if (grant.recoverable && !(await health(connection)).capabilities.includes('past'))
        throw new HcfsError('unsupported', 'this server has no recoverable tokens; upgrade it');
      return post(createTokenResponse, TOKENS, grant, { repeatable: false });
    },
    /** Lists the tokens of one account, or of all. */
    listTokens,
    /** Revokes a token by its id. Throws `not_found`. */
    async revokeToken(tokenId: string): Promise<RevokedToken> {
      const revoked = { status: 'revoked' } as const;
      const exists = async () => (await listTokens()).tokens.some((token) => token.token_id === tokenId);
      const existed = await exists();
      try {
        return await writeOrLook<Connection, RevokedToken>(
          connection,
          (watched) => callsOn(watched).remove(revokeTokenResponse, [...TOKENS, tokenId]),
          async () => ((await exists()) ? undefined : revoked),
        );
      } catch (error) {
        // A proxy may have sent the request twice.
        if (existed && hasCode(error, 'not_found')) return revoked;
        throw error;
      }
    },
    /** Gives an account's usage and quota. */
    usage: (account: string) => get(accountResponse, ['admin', 'accounts', account]),
    /** Sets an account's quota in bytes. Null removes it. */
    setQuota: (account: string, quotaBytes: number | null) =>
      put(accountResponse, ['admin', 'accounts', account], { quota_bytes: quotaBytes }),
    /** Gives the pending clean-up, the number of open sessions and the size of each database. */
    status: () => get(adminStatusResponse, ['admin', 'status']),
    /** Compares one page of the bucket with the databases. The answer has the cursor of the next page. */
    audit: (cursor?: string) => get(auditResponse, ['admin', 'audit'], { cursor }),
  };
}

export type AdminClient = ReturnType<typeof createAdminClient>;
