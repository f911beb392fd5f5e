import type { Command } from 'commander';
import type { RemoteFile } from '../../client/index.ts';
import { byPath } from '../../protocol/directories.ts';
import { foldCase } from '../../protocol/text.ts';
import { folderOf } from '../remote/connect.ts';
import { assertFolderExists } from '../remote/folders.ts';
import { matcherOf, parseEndings } from '../remote/matching.ts';
import { reportListing } from '../remote/show.ts';
import { parseSize, parseSizeLimit } from '../terminal/quantities.ts';

interface SearchFlags {
  type?: string[];
  minSize?: number;
  maxSize?: number;
}

// Matching runs on the client, so it finds hidden names, and the server never sees the query.
async function search(text: string | undefined, flags: SearchFlags, command: Command): Promise<void> {
  const { type: endings = [''], minSize = 0, maxSize = Number.POSITIVE_INFINITY } = flags;
  const isSought = await matcherOf(text ?? '');
  function matches({ path, size }: RemoteFile): boolean {
    const folded = foldCase(path);
    const fits = size >= minSize && size <= maxSize;
    return fits && isSought(folded) && endings.some((ending) => folded.endsWith(ending));
  }
  const { files, unreadable } = await (await folderOf(command)).list();
  if (files.length + unreadable.length === 0) await assertFolderExists(command);
  reportListing(command, files.filter(matches).sort(byPath), unreadable);
}

export function addSearchCommand(program: Command): void {
  program
    .command('search')
    .description('find files of the folder by path, type or size')
    .argument('[text]', 'a part of the path, or a pattern such as *.jpg, in any case')
    .option('--type <list>', 'categories or extensions, such as image,md', parseEndings)
    .option('--min-size <size>', 'at least this large, such as 10MB', parseSize)
    .option('--max-size <size>', 'at most this large', parseSizeLimit)
    .option('--plain', 'include files that are not encrypted')
    .action(search);
}
