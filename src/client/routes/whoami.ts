import { type Whoami, whoamiResponse } from '../../protocol/schemas/admin.ts';
import { type Connection, checkConnection } from '../http/connection.ts';
import { request } from '../http/request.ts';

/** Gives the account and rights of a token, so it needs no account. Throws `unauthorized`. */
export async function whoami(connection: Connection): Promise<Whoami> {
  checkConnection(connection);
  return request(connection, whoamiResponse, { path: ['whoami'] });
}
