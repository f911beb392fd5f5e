import { makeZip, predictLength } from 'client-zip';
import type { Folder } from '../../../client/folder/folder.ts';
import { leafOf, relativeTo } from '../../../client/tree/paths.ts';
import { type Download, save, withProgress } from '../../download/save.ts';
import { commonDirectory, contentsOf } from '../files/contents.ts';
import { type Entry, modifiedMsOf } from '../list/entries.ts';
import { type Job, runJob } from './jobs.ts';

/** Not every browser can iterate over a stream. */
async function* piecesOf(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(() => {});
  }
}

function saveFor(job: Job, { name, size, pieces }: Download, signal: AbortSignal): Promise<void> {
  job.totalBytes = size;
  const counted = withProgress(pieces, (bytes) => {
    job.bytes = bytes;
  });
  return save({ name, size, pieces: counted }, signal);
}

/** The years that a zip can hold. */
const ZIP_TIMES = [Date.UTC(1980, 0, 2), Date.UTC(2107, 0)] as const;

function downloadZip(folder: Folder, entries: Entry[]): Promise<void> {
  const base = commonDirectory(entries.map(({ path }) => path));
  const name = `${(entries.length === 1 ? entries[0]?.name : leafOf(base)) || folder.label}.zip`;
  return runJob('down', name, async (job, signal) => {
    const source = folder.withSignal(signal);
    const { files, records, unreadable } = await contentsOf(source, entries);
    job.problems = unreadable.map(({ claimedPath, id }) => ({
      path: claimedPath ?? id,
      message: 'it is not encrypted with this phrase',
    }));
    const members = [
      ...records.map((path) => ({ name: `${relativeTo(base, path)}/` })),
      // A download makes its request only when it is read, so the files come one after another.
      ...files.map((file) => ({
        name: relativeTo(base, file.path),
        size: file.size,
        lastModified: new Date(Math.min(Math.max(modifiedMsOf(file), ZIP_TIMES[0]), ZIP_TIMES[1])),
        input: source.download(file),
      })),
    ];
    await saveFor(
      job,
      { name, size: Number(predictLength(members)), pieces: piecesOf(makeZip(members)) },
      signal,
    );
  });
}

/** One file comes as it is, and anything more as a zip. */
export function download(folder: Folder, entries: Entry[]): Promise<void> {
  const file = entries.length === 1 ? entries[0]?.file : undefined;
  if (!file) return downloadZip(folder, entries);
  const name = leafOf(file.path);
  return runJob('down', name, (job, signal) =>
    saveFor(job, { name, size: file.size, pieces: folder.withSignal(signal).download(file) }, signal),
  );
}
