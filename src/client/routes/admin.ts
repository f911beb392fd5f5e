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
import { healthResponse } from '../../protocol/schemas/envelope.ts';
import { HcfsError, hasCode } from '../base/errors.ts';
import { type Connection, checkConnection } from '../http/connection.ts';
import { request } from '../http/request.ts';
import { writeOrLook } from '../http/retry.ts';

const TOKENS = ['admin', 'tokens'];

/** The first release ignores the field, and would give a token that can destroy. */
async function requireRecoverableTokens(connection: Connection): Promise<void> {
  const { capabilities } = await request(connection, healthResponse, { path: ['health'], flat: true });
  if (!capabilities.includes('past')) {
    throw new HcfsError('unsupported', 'this server has no recoverable tokens; upgrade it');
  }
}

/** The operator's routes. The connection's token is the server's ADMIN_TOKEN. */
export function createAdminClient(connection: Connection) {
  checkConnection(connection);
  const listTokens = (account?: string) =>
    request(connection, listTokensResponse, { path: TOKENS, query: { ss58_address: account } });
  return {
    async createToken(grant: CreateTokenRequest) {
      if (grant.recoverable) await requireRecoverableTokens(connection);
      return request(connection, createTokenResponse, {
        method: 'POST',
        path: TOKENS,
        json: grant,
        repeatable: false,
      });
    },
    listTokens,
    async revokeToken(tokenId: string): Promise<RevokedToken> {
      const revoked = { status: 'revoked' } as const;
      const exists = async () => (await listTokens()).tokens.some((token) => token.token_id === tokenId);
      const existed = await exists();
      try {
        return await writeOrLook<RevokedToken>(
          connection,
          (watched) =>
            request(watched, revokeTokenResponse, { method: 'DELETE', path: [...TOKENS, tokenId] }),
          async () => ((await exists()) ? undefined : revoked),
        );
      } catch (error) {
        // A proxy may have sent the request twice.
        if (existed && hasCode(error, 'not_found')) return revoked;
        throw error;
      }
    },
    usage: (account: string) =>
      request(connection, accountResponse, { path: ['admin', 'accounts', account] }),
    setQuota: (account: string, quotaBytes: number | null) =>
      request(connection, accountResponse, {
        method: 'PUT',
        path: ['admin', 'accounts', account],
        json: { quota_bytes: quotaBytes },
      }),
    status: () => request(connection, adminStatusResponse, { path: ['admin', 'status'] }),
    audit: (cursor?: string) =>
      request(connection, auditResponse, { path: ['admin', 'audit'], query: { cursor } }),
  };
}

export type AdminClient = ReturnType<typeof createAdminClient>;
