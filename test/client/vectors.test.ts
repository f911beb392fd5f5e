import { blake3 } from '@noble/hashes/blake3.js';
import { mnemonicToEntropy } from '@scure/bip39';
import { wordlist } from '@scure/bip39/wordlists/english.js';
import { expect, test } from 'vitest';
import { blobSize, openFrames, sealBlob, sealFrames } from '../../src/client/crypto/cipher.ts';
import { deriveFolderKeys, folderHashOf, folderPhraseOf, sign } from '../../src/client/crypto/keys.ts';
import { readFrames, saltedHashOf, sourceOf } from '../../src/client/files/content.ts';
import { openKeyFile } from '../../src/client/index.ts';
import { bytesToHex, hexToBytes } from '../../src/protocol/bytes.ts';
import { pathHash } from '../../src/protocol/paths.ts';
import { renameText, uploadText } from '../../src/protocol/signed-texts.ts';
import vectors from '../vectors.json' with { type: 'json' };
import { collect, pattern, piecesOf, sameBytes } from './support/bytes.ts';

const phrase = vectors.recovery_phrase;

test.each(vectors.folders)('the folder $label has its known hash, phrase and keys', async (known) => {
  const keys = await deriveFolderKeys(phrase, known.label);
  const folderPhrase = await folderPhraseOf(phrase, known.label);
  expect({
    label: known.label,
    folder_hash: folderHashOf(known.label),
    folder_entropy: bytesToHex(mnemonicToEntropy(folderPhrase, wordlist)),
    folder_phrase: folderPhrase,
    folder_key: bytesToHex(keys.secret),
    signing_key: await keys.publicKey(),
  }).toEqual(known);
});

test.each(vectors.files)(
  'a file of $size_bytes bytes has its known blob, hashes and signature',
  async (known) => {
    const keys = await deriveFolderKeys(phrase, 'default');
    const plaintext = pattern(known.size_bytes);
    const blob = sealBlob(keys.secret, plaintext, hexToBytes(vectors.base_nonce));
    const hash = bytesToHex(blake3(blob));
    expect({
      size_bytes: plaintext.length,
      salted_hash: await saltedHashOf(vectors.account, plaintext),
      ciphertext_size: blobSize(plaintext.length),
      ciphertext: known.ciphertext && bytesToHex(blob),
      ciphertext_hash: hash,
      signed_text: uploadText(hash),
      signature: (await sign(keys, uploadText(hash))).signature,
    }).toEqual(known);
    const frames = readFrames(sourceOf(plaintext));
    const streamed = sealFrames(keys.secret, hexToBytes(vectors.base_nonce), plaintext.length, frames);
    expect(sameBytes(await collect(streamed), blob)).toBe(true);
    expect(sameBytes(await collect(openFrames(keys.secret, piecesOf(blob))), plaintext)).toBe(true);
  },
);

test('a rename has its known hashes, text and signature', async () => {
  const pairs = vectors.rename.pairs.map((pair) => ({
    ...pair,
    old_path_hash: pathHash(pair.old),
    new_path_hash: pathHash(pair.new),
  }));
  const { signature } = await sign(await deriveFolderKeys(phrase, 'default'), renameText(pairs));
  expect({ pairs, signed_text: renameText(pairs), signature }).toEqual(vectors.rename);
});

test('the known key file opens to the recovery phrase', async () => {
  const { contents, password } = vectors.key_file;
  expect(await openKeyFile(JSON.stringify(contents), password)).toBe(phrase);
});
