import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const owed: (() => unknown)[] = [];

/** For what a section starts. It is undone, last first, however the section ends. */
export const afterSection = (undo: () => unknown): void => void owed.push(undo);

export async function endSection(): Promise<void> {
  while (owed.length > 0) await owed.pop()?.();
}

const scratch = mkdtempSync(join(tmpdir(), 'hcfs-edge-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));

export function scratchDirectory(): string {
  const directory = mkdtempSync(join(scratch, 'd-'));
  afterSection(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}
