import type { FileVersion } from '../../client/folder/files.ts';
import type { Lane } from '../../client/transfer/schedule.ts';
import { parentOf } from '../../client/tree/paths.ts';
import { withRoom } from '../../disk/room.ts';
import type { LocalFile } from '../../disk/tree.ts';
import { type Incoming, type Writer, writeFile } from '../../disk/writer.ts';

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
  if (file.size > disk.room(parentOf(path))) await withRoom(disk, path, file.size, async () => {});
  // No room is held meanwhile: in a batch, this waits for the other files, which may be waiting for room.
  const content = await lane.download(file);
  return withRoom(disk, path, file.size, () => writeFile(writer, { ...incoming, content }));
}
