import type { Capability } from '../../protocol/capabilities.ts';
import { pathProblem } from '../../protocol/paths.ts';
import { HcfsError } from '../base/errors.ts';
import { type FolderKeys, folderHashOf } from '../crypto/keys.ts';
import { writeOrLook } from '../http/retry.ts';
import { type Client, type ClientOptions, createClient } from '../routes/client.ts';

/** Names a folder on a server, without its key. That is enough to register or unregister it. */
export interface FolderRef {
  connection: ClientOptions;
  client: Client;
  label: string;
  hash: string;
}

/** What every operation on a folder's files works with. */
export interface FolderContext extends FolderRef {
  keys: FolderKeys;
  hideNames: boolean;
  allowPlain: boolean;
  /** What the server has said that it offers, once that was needed. */
  offered: { capabilities?: Promise<string[]> };
}

export function folderRefOf(connection: ClientOptions, label: string): FolderRef {
  return { connection, client: createClient(connection), label, hash: folderHashOf(label) };
}

/** Whether `/health` lists a capability. The server is asked once. */
export async function supports({ client, offered }: FolderContext, capability: Capability): Promise<boolean> {
  offered.capabilities ??= client.health().then(
    (health) => health.capabilities,
    (error: unknown) => {
      offered.capabilities = undefined;
      throw error;
    },
  );
  return (await offered.capabilities).includes(capability);
}

/** `writeOrLook`, with the folder's typed calls. */
export function settleWrite<Result>(
  { connection }: FolderRef,
  write: (client: Client) => Promise<Result>,
  look: () => Promise<Result | undefined>,
  mayBeRepeat?: (result: Result) => boolean,
): Promise<Result> {
  return writeOrLook(connection, (watched) => write(createClient(watched)), look, mayBeRepeat);
}

/** The path in NFC, as it is hashed, sealed and stored. */
export function checkedPath(path: string): string {
  if (typeof path !== 'string') throw new HcfsError('invalid_argument', 'a path must be a string');
  const problem = pathProblem(path);
  if (problem) throw new HcfsError('invalid_path', `the path ${JSON.stringify(path)} ${problem}`);
  return path.normalize('NFC');
}
