import { randomHex } from '../../protocol/bytes.ts';
import { type Connection, forCleanUp } from './connection.ts';
import { writeOrLook } from './retry.ts';

/**
 * Opens something that holds quota on the server. Every try carries the same idempotency key, so together they
 * open one. If the call fails or is cancelled while that one may exist, a last try learns its id and closes it.
 */
export async function openOnce<Options extends Connection, Opened>(
  connection: Options,
  open: (connection: Options, idempotencyKey: string) => Promise<Opened>,
  close: (connection: Options, opened: Opened) => Promise<unknown>,
): Promise<Opened> {
  connection.signal?.throwIfAborted();
  const key = randomHex(16);
  async function takeBack(): Promise<undefined> {
    const last = forCleanUp(connection);
    // If this fails too, what was opened expires by itself.
    await open(last, key)
      .then((opened) => close(last, opened))
      .catch(() => {});
  }
  try {
    return await writeOrLook(connection, (watched) => open(watched, key), takeBack);
  } catch (error) {
    if (connection.signal?.aborted) await takeBack();
    throw error;
  }
}
