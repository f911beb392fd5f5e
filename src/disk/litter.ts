import { leafOf } from '../protocol/directories.ts';
import type { Disk } from './disk.ts';
import { succeeds } from './errors.ts';
import { assertUntouched, type FoundFile } from './stamps.ts';

// "Litter" is what systems and programs leave beside people's files. It is ignored unless a `!` rule includes it.

/** Files that are recreated when needed. Up to the given size, they hold no user data. */
const DISPOSABLE: [name: RegExp, bytes: number][] = [
  [/\.DS_Store|\.localized|\.directory|[Tt]humbs\.db|ehthumbs(_vista)?\.db/, Number.POSITIVE_INFINITY],
  [/[Dd]esktop\.ini|Icon\r|\.~lock\..+#|~\$.+|.+:Zone\.Identifier/, 1024],
  // A larger one has a resource fork.
  [/\._.+/, 4096],
];

/** Backups, unsaved work, and files that were deleted while open: any may be someone's only copy. */
const RECOVERY_FILES = [
  /.+~|#.+#|\.#.+|\..+\.(sw[k-px]|kate-swp)|.+___jb_(tmp|old)___|\.goutputstream-\w+/,
  /~[A-Z]{3}[0-9A-F]{4}\.(tmp|TMP)|\.fuse_hidden[0-9a-f]+|\.nfs[0-9a-f]{8,}|\.apdisk|\.VolumeIcon\.icns/,
];

const SYSTEM_DIRECTORIES = [
  /\.Trash(es|-\d+)?|\.Spotlight-V100|\.fseventsd|\.TemporaryItems|\.DocumentRevisions-V100|\.AppleDouble/,
  /\$RECYCLE\.BIN|\$Recycle\.Bin|System Volume Information|lost\+found/,
];

const anyOf = (names: RegExp[]): string => `(?:${names.map(({ source }) => source).join('|')})`;
const FILE = new RegExp(`^${anyOf([...DISPOSABLE.map(([name]) => name), ...RECOVERY_FILES])}$`);
const DIRECTORY = new RegExp(`(?:^|/)${anyOf(SYSTEM_DIRECTORIES)}(?=/)`, 'g');

/** The litter among a path and its ancestors. In the argument and the result, a directory ends with a slash. */
export function litterInPath(path: string): string[] {
  const found = FILE.test(leafOf(path)) ? [path] : [];
  if (path.search(DIRECTORY) < 0) return found;
  return [...path.matchAll(DIRECTORY)]
    .map((hit) => path.slice(0, hit.index + hit[0].length + 1))
    .concat(found);
}

const LIMITS = DISPOSABLE.map(([name, bytes]) => ({ name: new RegExp(`^${anyOf([name])}$`), bytes }));

export const isDisposable = ({ path, stat }: FoundFile): boolean =>
  stat.kind === 'file' && LIMITS.some(({ name, bytes }) => stat.size <= bytes && name.test(leafOf(path)));

/** Deletes the disposable files that a walk found in a directory, if it holds nothing else. */
export function sweepLitter(disk: Disk, diskPath: string, litter: FoundFile[]): void {
  const byName = new Map(litter.map((file) => [leafOf(file.diskPath), file]));
  const present = disk.list(diskPath).map((name) => byName.get(name));
  if (!present.every((file) => file !== undefined)) return;
  for (const file of present) {
    assertUntouched(disk, file);
    succeeds(() => disk.unlink(file.diskPath), 'ENOENT');
  }
}
