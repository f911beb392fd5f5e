import { makeZip, predictLength } from 'client-zip';
import type { Folder, RemoteFile } from '../../../client/index.ts';
import { counting } from '../../../client/internal.ts';
import { commonDirectory, leafOf, relativeTo } from '../../../protocol/directories.ts';
import { type Download, save } from '../../download/save.ts';
import { contentsOf } from '../catalog/contents.ts';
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
  const counted = counting(pieces, (bytes) => {
    job.bytes = bytes;
  });
  return save({ name, size, pieces: counted }, signal);
}

type Facts = { name: string; size: number; lastModified: Date };

/** The years that a zip can hold. */
const ZIP_TIMES = [Date.UTC(1980, 0, 2), Date.UTC(2107, 0)] as const;

function downloadZip(folder: Folder, entries: Entry[]): Promise<void> {
  const base = commonDirectory(entries.map(({ path }) => path));
  const name = `${(entries.length === 1 ? entries[0]?.name : leafOf(base)) || folder.label}.zip`;
  return runJob('down', name, async (job, signal) => {
    job.retry = () => downloadZip(folder, entries);
    const source = folder.withSignal(signal);
    const { files, records, unreadable } = await contentsOf(source, entries);
    job.problems = unreadable.map(({ claimedPath, id }) => ({
      path: claimedPath ?? id,
      message: 'it is not encrypted with this phrase',
    }));
    job.totalFiles = files.length;
    const directories = records.map((path) => ({ name: `${relativeTo(base, path)}/` }));
    const factsOf = (file: RemoteFile): Facts => ({
      name: relativeTo(base, file.path),
      size: file.size,
      lastModified: new Date(Math.min(Math.max(modifiedMsOf(file), ZIP_TIMES[0]), ZIP_TIMES[1])),
    });
    async function* members(): AsyncGenerator<
      { name: string } | (Facts & { input: AsyncIterable<Uint8Array> })
    > {
      yield* directories;
      for await (const { file, content: input } of source.downloadMany(files)) {
        yield { ...factsOf(file), input };
        job.files++;
      }
    }
    const size = Number(predictLength([...directories, ...files.map(factsOf)]));
    await saveFor(job, { name, size, pieces: piecesOf(makeZip(members())) }, signal);
  });
}

/** One file comes as it is, and anything more as a zip. */
export function download(folder: Folder, entries: Entry[]): Promise<void> {
  const file = entries.length === 1 ? entries[0]?.file : undefined;
  if (!file) return downloadZip(folder, entries);
  const name = leafOf(file.path);
  return runJob('down', name, (job, signal) => {
    job.retry = () => download(folder, entries);
    return saveFor(job, { name, size: file.size, pieces: folder.withSignal(signal).download(file) }, signal);
  });
}
