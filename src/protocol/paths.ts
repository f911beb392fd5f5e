import { blake3 } from '@noble/hashes/blake3.js';
import { bytesToHex, utf8 } from './bytes.ts';
import { LIMITS } from './limits.ts';
import { describeCharacter, exceedsBytes, exceedsCharacters } from './text.ts';

const FORBIDDEN_IN_NAME = /[/\\\p{Cc}\p{Cs}]/u;

/** Why `name` is not a valid file name, or undefined if it is valid. Its length is measured in NFC, as stored. */
export function nameProblem(name: string): string | undefined {
  if (name === '') return 'is empty';
  if (name === '.' || name === '..') return `is "${name}"`;
  const forbidden = FORBIDDEN_IN_NAME.exec(name);
  if (forbidden) return `contains ${describeCharacter(forbidden[0])}`;
  if (exceedsCharacters(name.normalize('NFC'), LIMITS.segmentCharacters)) {
    return `is longer than ${LIMITS.segmentCharacters} characters`;
  }
  return undefined;
}

/** Why `path` is not a valid relative path, or undefined if it is valid. */
export function pathProblem(path: string): string | undefined {
  if (path === '') return 'is empty';
  if (path.startsWith('/')) return 'starts with a slash';
  if (path.endsWith('/')) return 'ends with a slash';
  if (exceedsBytes(path.normalize('NFC'), LIMITS.pathBytes))
    return `is longer than ${LIMITS.pathBytes} bytes`;
  for (const segment of path.split('/')) {
    const problem = nameProblem(segment);
    if (problem) return `has a segment that ${problem}`;
  }
  return undefined;
}

export interface SplitPath {
  /** Empty at the root; otherwise it ends with a slash, so that `directory + leaf` is the path. */
  directory: string;
  leaf: string;
}

export function splitPath(path: string): SplitPath {
  const cut = path.lastIndexOf('/') + 1;
  return { directory: path.slice(0, cut), leaf: path.slice(cut) };
}

/** The extension includes its dot. A leading dot, as in `.profile`, does not start an extension. */
export function splitExtension(name: string): { stem: string; extension: string } {
  const dot = name.lastIndexOf('.');
  return dot > 0 ? { stem: name.slice(0, dot), extension: name.slice(dot) } : { stem: name, extension: '' };
}

export const pathHash = (path: string): string => bytesToHex(blake3(utf8(path.normalize('NFC'))));
