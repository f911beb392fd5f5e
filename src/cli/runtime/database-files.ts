import { createHash, createHmac } from 'node:crypto';
import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Wrangler's layout, in which earlier releases left their data. */
export const statePathOf = (dataDirectory: string): string => join(resolve(dataDirectory), 'v3');

const NAMESPACE = 'miniflare-D1DatabaseObject';
const KEY = createHash('sha256').update(NAMESPACE).digest();
const macOf = (data: string | Buffer): Buffer =>
  createHmac('sha256', KEY).update(data).digest().subarray(0, 16);

/** The runtime keeps a database as a Durable Object, in a file that is named by that object's id. */
export function databaseFile(statePath: string, databaseId: string): string {
  const base = macOf(databaseId);
  return join(statePath, 'd1', NAMESPACE, `${Buffer.concat([base, macOf(base)]).toString('hex')}.sqlite`);
}

/** Checks the file directly, because the runtime would create a new database there at the first query. */
export const isMissingOrEmpty = (file: string): boolean => !statSync(file, { throwIfNoEntry: false })?.size;
