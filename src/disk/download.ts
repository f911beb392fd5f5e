import type { FileVersion } from '../client/files/entries.ts';
import type { Lane } from '../client/transfer/schedule.ts';
import { requireRoom, withRoom } from './room.ts';
import type { LocalFile } from './tree.ts';
import { type Incoming, type Writer, writeFile } from './writer.ts';

/** Downloads a file to the disk, for `sync` and `get`. */
export async function fetchFile(
  lane: Lane,
  file: FileVersion,
  writer: Writer,
  incoming: Omit<Incoming, 'content'>,
): Promise<LocalFile> {
  const { disk } = writer;
  const { path } = incoming;
  // What cannot fit is refused before it is requested.
  requireRoom(disk, path, file.size);
  // No room is held meanwhile: in a batch, this waits for the other files, which may be waiting for room.
  const content = await lane.download(file);
  return withRoom(disk, path, file.size, () => writeFile(writer, { ...incoming, content }));
}
