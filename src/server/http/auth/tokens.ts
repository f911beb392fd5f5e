import { bytesToHex, randomHex, utf8 } from '../../../protocol/bytes.ts';
import { ProtocolError } from '../../../protocol/errors.ts';
import type { Identity, TokenInfo } from '../../../protocol/schemas/admin.ts';
import { addressProblem } from '../../../protocol/schemas/fields.ts';
import { hasSeveralDatabases } from '../../databases/bindings.ts';
import { databaseOfAccount } from '../../databases/placement.ts';
import { findLiveToken } from '../../registry/accounts/tokens.ts';
import type { Call } from '../route.ts';

const TOKEN_PREFIX = 'hcfs_';

export const newToken = (): string => `${TOKEN_PREFIX}${randomHex(32)}`;

/** True for the URLs of shares and of Backendless clients, even where they match no route. */
export const pathHoldsToken = (path: string): boolean =>
  path.includes(`/${TOKEN_PREFIX}`) || /\/shares?\/(?!(init|owner-wraps)$)./i.test(path);

/** No salt or stretching: a token is 256 random bits. */
export const hashSecret = async (secret: string): Promise<string> =>
  bytesToHex(new Uint8Array(await crypto.subtle.digest('SHA-256', utf8(secret))));

const isLoopback = (hostname: string | undefined): boolean =>
  /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/.test(hostname ?? '');

/** The host name check excludes deployments and DNS rebinding. The origin check excludes other sites' pages. */
function isDevelopmentCall({ env, url, request }: Call): boolean {
  if (env.DEVELOPMENT_MODE !== 'on' || !isLoopback(url.hostname)) return false;
  const origin = request.headers.get('Origin');
  return origin === null || isLoopback(URL.parse(origin)?.hostname);
}

/** Who holds a token, and the number of their account's database. Development mode has no `token`. */
export type Holder = Identity & { database: number; token?: TokenInfo };

export async function identify(call: Call, secret: string): Promise<Holder> {
  if (secret.startsWith(TOKEN_PREFIX)) {
    const token = await findLiveToken(call.env.DB, await hashSecret(secret));
    if (token) return { ...token, token };
  } else if (isDevelopmentCall(call) && !addressProblem(secret)) {
    return {
      ss58_address: secret,
      actor: secret,
      first_name: null,
      last_name: null,
      access: 'write',
      folder_hash: null,
      recoverable: false,
      // The local launchers bind all databases, so if only one is bound, no look-up is needed.
      database: hasSeveralDatabases(call.env) ? await databaseOfAccount(call.env, secret) : 1,
    };
  }
  throw new ProtocolError('unauthorized', 'The token is unknown, expired or revoked.');
}

export function bearerSecret(request: Request, pattern = /^Bearer +(.+)$/i): string {
  const secret = pattern.exec(request.headers.get('Authorization') ?? '')?.[1];
  if (secret) return secret;
  throw new ProtocolError('unauthorized', 'Send the header "Authorization: Bearer <token>".');
}
