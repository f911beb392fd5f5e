import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryDirectory } from './processes.ts';

/** A keychain for the commands that get its `env`. One that is `asking` waits until its state changes. */
export function newKeychain() {
  const path = join(temporaryDirectory(), 'keychain');
  writeFileSync(path, JSON.stringify({ state: 'open', entries: {} }));
  const entries = (): Record<string, string> => JSON.parse(readFileSync(path, 'utf8')).entries;
  function become(state: 'open' | 'locked' | 'asking'): void {
    // A command may be reading it.
    writeFileSync(`${path}.new`, JSON.stringify({ state, entries: entries() }));
    renameSync(`${path}.new`, path);
  }
  return { env: { TEST_KEYCHAIN: path }, entries, become };
}
