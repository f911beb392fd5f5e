import { type Whoami, whoamiResponse } from '../../protocol/schemas/admin.ts';
import { healthResponse } from '../../protocol/schemas/envelope.ts';
import { addressProblem } from '../../protocol/schemas/fields.ts';
import { HcfsError } from '../base/errors.ts';
import { type Connection, checkConnection } from '../http/connection.ts';
import { callsOn } from '../http/request.ts';
import { batchRoutes } from './batches.ts';
import { fileRoutes } from './files.ts';
import { folderRoutes } from './folders.ts';
import { listingRoutes } from './listings.ts';
import { pastRoutes } from './past.ts';
import { sessionRoutes } from './sessions.ts';

export interface ClientOptions extends Connection {
  /** The SS58 address whose files are reached. */
  account: string;
}

export const health = (connection: Connection) =>
  callsOn(connection).get(healthResponse, ['health'], {}, { flat: true });

/** Gives the account and rights of a token, so it needs no account. Throws `unauthorized`. */
export async function whoami(connection: Connection): Promise<Whoami> {
  checkConnection(connection);
  return callsOn(connection).get(whoamiResponse, ['whoami']);
}

/**
 * Gives one typed call for each route. It holds no key, so it encrypts and verifies nothing. In these calls,
 * `folder` is a folder's hash. Throws `invalid_argument` for a malformed server URL, token or account.
 *
 * A call retries where that is safe, and then throws an `HcfsError`. Besides the codes that it names, any call
 * can throw `unreachable`, `bad_answer`, `unauthorized`, `forbidden`, or the code of a fault on the server.
 */
export function createClient(options: ClientOptions) {
  const { account } = options;
  checkConnection(options);
  const problem = addressProblem(account);
  if (problem) throw new HcfsError('invalid_argument', `the account ${problem}`);
  return {
    /** Gives the server's capabilities. */
    health: () => health(options),
    ...folderRoutes(options, account),
    ...fileRoutes(options, account),
    ...batchRoutes(options, account),
    ...sessionRoutes(options, account),
    ...listingRoutes(options, account),
    ...pastRoutes(options, account),
  };
}

export type Client = ReturnType<typeof createClient>;
