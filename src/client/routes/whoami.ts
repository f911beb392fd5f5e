import { type Whoami, whoamiResponse } from '../../protocol/schemas/admin.ts';
import { type Connection, checkConnection } from '../http/connection.ts';
import { request } from '../http/request.ts';

/** The account and rights of a token. It is the one call that needs no account. */
export async function whoami(connection: Connection): Promise<Whoami> {
  checkConnection(connection);
  return request(connection, whoamiResponse, { path: ['whoami'] });
}
