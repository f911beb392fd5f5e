import {
  accountResponse,
  adminStatusResponse,
  auditResponse,
  type CreateTokenRequest,
  createTokenResponse,
  listTokensResponse,
} from '../protocol/schemas/admin.ts';
import { statusResponse } from '../protocol/schemas/envelope.ts';
import { type Connection, checkConnection } from './http/connection.ts';
import { request } from './http/request.ts';
import { writeOrLook } from './http/retry.ts';

const TOKENS = ['admin', 'tokens'];

/** The operator's routes. The connection's token is the server's ADMIN_TOKEN. */
export function createAdminClient(connection: Connection) {
  checkConnection(connection);
  const listTokens = (account?: string) =>
    request(connection, listTokensResponse, { path: TOKENS, query: { ss58_address: account } });
  return {
    createToken: (grant: CreateTokenRequest) =>
      request(connection, createTokenResponse, {
        method: 'POST',
        path: TOKENS,
        json: grant,
        repeatable: false,
      }),
    listTokens,
    revokeToken: (tokenId: string) =>
      writeOrLook(
        connection,
        (watched) =>
          request(watched, statusResponse('revoked'), { method: 'DELETE', path: [...TOKENS, tokenId] }),
        async () => {
          const { tokens } = await listTokens();
          return tokens.some((token) => token.token_id === tokenId)
            ? undefined
            : { status: 'revoked' as const };
        },
      ),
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
