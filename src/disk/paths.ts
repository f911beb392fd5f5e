import { randomHex } from '../protocol/bytes.ts';
import { parentOf } from '../protocol/directories.ts';
import { splitExtension, splitPath } from '../protocol/paths.ts';
import { exceedsBytes } from '../protocol/text.ts';

export const STATE_DIRECTORY = '.hcfs';
export const IGNORE_FILE = '.hcfsignore';

/** The longest name, in bytes, that every common file system holds. */
export const NAME_BYTES = 255;

/** Whether `paths` holds `path` or a directory above it. */
export function covers(paths: ReadonlySet<string> | ReadonlyMap<string, unknown>, path: string): boolean {
  if (paths.size === 0) return false;
  for (let rest = path; rest !== ''; rest = parentOf(rest)) if (paths.has(rest)) return true;
  return false;
}

/** Adds a directory and those above it to a set that only this function fills. */
export function addWithParents(directories: Set<string>, directory: string): void {
  for (let rest = directory; rest !== '' && !directories.has(rest); rest = parentOf(rest)) {
    directories.add(rest);
  }
}

/** A name for a temporary file. Sync cleans up leftover `part` and `aside` files, but not those of `get`. */
export const temporaryName = (kind: 'part' | 'aside' | 'get'): string => `.hcfs-${kind}-${randomHex(8)}`;

const OWN_NAME = /^(\.hcfs(-(part|aside|get)-[0-9a-f]{16})?|hcfs~\d+)$/;

/**
 * Whether some file system treats `name` as the state directory or one of our temporary names: in another letter
 * case, with characters that HFS+ ignores, or through NTFS's trailing dots, streams and short names.
 */
export function isReserved(name: string): boolean {
  if (/^[ -~]*$/.test(name) && !/hcfs/i.test(name)) return false;
  const plain = name
    .normalize('NFKC')
    .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
    .replace(/:.*/s, '')
    .replace(/[. ]+$/, '');
  return OWN_NAME.test(plain.toLowerCase());
}

export const RESERVED = 'its name is reserved for hcfs-edge itself';

/** A free name beside `path`, such as `report (conflict 2026-03-14 laptop).pdf`. */
export function conflictPath(path: string, tag: string, isTaken: (path: string) => boolean): string {
  const { directory, leaf } = splitPath(path);
  const split = splitExtension(leaf);
  const { stem, extension } = exceedsBytes(split.extension, 32) ? { stem: leaf, extension: '' } : split;
  for (let attempt = 1; ; attempt++) {
    const ending = ` (conflict ${tag}${attempt > 1 ? ` ${attempt}` : ''})${extension}`;
    const characters = [...stem];
    while (characters.length > 0 && exceedsBytes(characters.join('') + ending, NAME_BYTES)) characters.pop();
    const candidate = directory + characters.join('') + ending;
    if (!isTaken(candidate)) return candidate;
  }
}

/** The path that `conflictPath` made this one from, unless it had to shorten the name. */
export const withoutConflictTag = (path: string): string =>
  path.replace(/ \(conflict [^()/]*\)(?=[^()/]*$)/, '');

/** The date and the device's name, in characters that every file system allows. */
export function conflictTag(device: string, now: Date): string {
  const name = device.replace(/\..*/s, '').replace(/[^A-Za-z0-9_-]/g, '');
  return `${now.toISOString().slice(0, 10)} ${name.slice(0, 32)}`.trim();
}
