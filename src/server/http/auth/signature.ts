import { Point } from '@noble/ed25519';
import { hexToBytes, utf8 } from '../../../protocol/bytes.ts';
import { invalidBody } from '../../invalid.ts';

/** WebCrypto is much faster than noble, but accepts points of small order, with which anyone can sign anything. */
function pointProblem(bytes: Uint8Array): string | undefined {
  try {
    return Point.fromBytes(bytes).isSmallOrder() ? 'is a point of small order' : undefined;
  } catch {
    return 'is not the canonical encoding of a point on the curve';
  }
}

/** Verifies strict Ed25519. The request may name any key: the token authorises, and the signature only attests. */
export async function checkSignature(
  { signature, signing_key }: { signature: string; signing_key: string },
  text: string,
  covers: string,
): Promise<void> {
  const keyBytes = hexToBytes(signing_key);
  const signatureBytes = hexToBytes(signature);
  const keyProblem = pointProblem(keyBytes);
  if (keyProblem) throw invalidBody(`signing_key: ${keyProblem}, so no signature can be trusted under it`);

  const key = await crypto.subtle.importKey('raw', keyBytes, 'Ed25519', false, ['verify']);
  if (!(await crypto.subtle.verify('Ed25519', key, signatureBytes, utf8(text)))) {
    throw invalidBody(`signature: does not verify under signing_key for ${covers}`);
  }
  const commitmentProblem = pointProblem(signatureBytes.subarray(0, 32));
  if (commitmentProblem) throw invalidBody(`signature: its first half ${commitmentProblem}`);
}
