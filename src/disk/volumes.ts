import fs from 'node:fs';
import { dirname } from 'node:path';
import { systemCode } from './errors.ts';

/** The bytes that can still be written in a directory, which need not exist yet. */
export function freeBytesAt(directory: string): number {
  try {
    const { blocks, bavail, bfree, bsize } = fs.statfsSync(directory);
    // Some network and FUSE file systems report zeros. The root user may also use the reserved blocks.
    return blocks === 0 ? Number.POSITIVE_INFINITY : (process.getuid?.() === 0 ? bfree : bavail) * bsize;
  } catch (error) {
    const isMissing = systemCode(error) === 'ENOENT' && dirname(directory) !== directory;
    return isMissing ? freeBytesAt(dirname(directory)) : Number.POSITIVE_INFINITY;
  }
}

/** The mount points that Linux lists, as absolute paths. Only this shows a bind mount within one file system. */
export function listedMounts(): string[] {
  try {
    const character = (_: string, octal: string): string => String.fromCharCode(Number.parseInt(octal, 8));
    const lines = fs.readFileSync('/proc/self/mountinfo', 'utf8').split('\n');
    return lines.flatMap((line) => line.split(' ')[4]?.replace(/\\([0-7]{3})/g, character) ?? []);
  } catch {
    return [];
  }
}

/** Where the file system that holds an existing directory is mounted. */
export function mountPointOf(directory: string, listed = listedMounts()): string {
  const parent = dirname(directory);
  const isTop = parent === directory || fs.statSync(parent).dev !== fs.statSync(directory).dev;
  return isTop || listed.includes(directory) ? directory : mountPointOf(parent, listed);
}
