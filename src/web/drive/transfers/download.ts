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

type Facts = { name: string; size: number; lastModified: Date };
type Member = { name: string } | (Facts & { input: AsyncIterable<Uint8Array> });

/** The years that a zip can hold. */
const ZIP_TIMES = [Date.UTC(1980, 0, 2), Date.UTC(2107, 0)] as const;

async function zipOf(
  source: Folder,
  entries: Entry[],
  base: string,
  job: Job,
): Promise<Omit<Download, 'name'>> {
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
  async function* members(): AsyncGenerator<Member> {
    yield* directories;
    for await (const { file, content: input } of source.downloadMany(files)) {
      yield { ...factsOf(file), input };
      job.files++;
    }
  }
  const size = Number(predictLength([...directories, ...files.map(factsOf)]));
  return { size, pieces: piecesOf(makeZip(members())) };
}

/** One file comes as it is, and anything more as a zip. */
export function download(folder: Folder, entries: Entry[]): Promise<void> {
  const only = entries.length === 1 ? entries[0] : undefined;
  const file = only?.file;
  const base = commonDirectory(entries.map(({ path }) => path));
  const name = file ? leafOf(file.path) : `${(only?.name ?? leafOf(base)) || folder.label}.zip`;
  return runJob('down', name, async (job, signal) => {
    job.retry = () => download(folder, entries);
    const source = folder.withSignal(signal);
    const { size, pieces } = file
      ? { size: file.size, pieces: source.download(file) }
      : await zipOf(source, entries, base, job);
    job.totalBytes = size;
    const counted = counting(pieces, (bytes) => {
      job.bytes = bytes;
    });
    await save({ name, size, pieces: counted }, signal);
  });
}
