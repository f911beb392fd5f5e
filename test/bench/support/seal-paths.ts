import { sealBlob } from '../../../src/client/crypto/cipher.ts';
import { deriveFolderKeys } from '../../../src/client/crypto/keys.ts';
import { bytesToHex, utf8 } from '../../../src/protocol/bytes.ts';
import { pathHash } from '../../../src/protocol/paths.ts';
import { LABEL, PHRASE } from './folder.ts';
import type { Runtime } from './runtime.ts';

const ROWS_A_STATEMENT = 5000;

/** Gives every seeded file the hash and the seal of its path, so that the library accepts it. */
export async function sealPaths({ db }: Runtime): Promise<void> {
  const { secret } = await deriveFolderKeys(PHRASE, LABEL);
  const page = db.prepare(
    'select rowid as row, directory || leaf as path from files where rowid > ? order by rowid limit ?',
  );
  const update =
    db.prepare(`update files set path_hash = entry.value ->> 1, encrypted_path = entry.value ->> 2
    from json_each(?) as entry where files.rowid = entry.value ->> 0`);
  for (let after = 0; ; ) {
    const { results } = await page.bind(after, ROWS_A_STATEMENT).all();
    if (results.length === 0) return;
    const entries = results.map(({ row, path }) => [
      row,
      pathHash(path),
      bytesToHex(sealBlob(secret, utf8(path))),
    ]);
    await update.bind(JSON.stringify(entries)).run();
    after = results.at(-1).row;
  }
}
