import { env } from 'cloudflare:workers';
import { beforeEach } from 'vitest';
import { bindingOfAccount, isSurveyForPlace, useDatabases } from '../../support/databases.ts';
import { newFolder } from '../../support/folder.ts';
import { asAdmin, type Options } from '../../support/http.ts';
import type { Interceptor } from '../../support/intercept.ts';
import { resetStores, rowsIn } from '../../support/stores.ts';

export function overThreeEmptyDatabases() {
  beforeEach(() => {
    useDatabases(3);
    return resetStores();
  });
}

/** A folder of a new account that lives on this database. */
export async function folderOn(database: number) {
  const account = `5On${database}-${crypto.randomUUID()}`;
  await rowsIn(env.DB, 'insert into places values (?, ?, 0)', account, database);
  return newFolder(account);
}

/** One for each database, with a file. */
export async function filledFolders() {
  const folders = [];
  for (const database of [1, 2, 3]) {
    const folder = await folderOn(database);
    await folder.register();
    await folder.add('file');
    folders.push(folder);
  }
  return folders;
}

/** Gives the account a token, and tells where that has put it. */
export async function place(account: string, ...intercept: Interceptor[]) {
  (await asAdmin('POST', '/admin/tokens', { json: { ss58_address: account }, intercept })).ok;
  return bindingOfAccount(account);
}

/** The databases report these sizes, in MB, to a placement. */
export const sized =
  (megabytes: Record<string, number>): Interceptor =>
  async (call, proceed) => {
    const results = await proceed();
    if (isSurveyForPlace(call)) results[0].meta.size_after = megabytes[call.database] * 1e6;
    return results;
  };

/** Records the database of each round trip, the token's look-up included, and each message. */
export function watch() {
  const [asked, messages] = [[], []];
  const interceptor: Interceptor = (call, proceed) => {
    if (call.service === 'd1') asked.push(call.database);
    if (call.service === 'queue') messages.push(call.args[0]);
    return proceed();
  };
  return { asked, messages, intercept: [interceptor] };
}

export const DEVELOPMENT: Options = { origin: 'http://localhost', env: { DEVELOPMENT_MODE: 'on' } };
