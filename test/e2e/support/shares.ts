import { randomBytes } from 'node:crypto';
import { toBase64 } from '../../../src/client/crypto/base64.ts';
import { sealBlob } from '../../../src/client/crypto/cipher.ts';
import type { ClientOptions } from '../../../src/client/index.ts';
import { shareRoutes } from '../../../src/client/routes/shares.ts';
import { formatLink } from '../../../src/client/shares/link.ts';
import { sealName } from '../../../src/client/shares/seals.ts';

/** The link of a share as another client could make it, under a name that ours would refuse. */
export async function shareNamed(connection: ClientOptions, name: string, text: string): Promise<string> {
  const [key, nonce] = [randomBytes(32), randomBytes(24)];
  const blob = sealBlob(key, Buffer.from(text));
  const routes = shareRoutes(connection);
  const { share_token: token } = await routes.begin({
    ciphertext_size: blob.length,
    plaintext_size: Buffer.byteLength(text),
    filename: 'file',
    mime_type: 'text/html',
    filename_ct: toBase64(sealName(key, nonce, name)),
    filename_nonce: toBase64(nonce),
  });
  await routes.putChunk(token, 0, blob);
  await routes.complete(token);
  return formatLink({ server: connection.server, token, secret: { isLocked: false, bytes: key } });
}
