import { type Command, InvalidArgumentError } from 'commander';
import type { RemoteFile } from '../../client/index.ts';
import { byPath } from '../../client/tree/paths.ts';
import { searchQuery } from '../../protocol/schemas/listings.ts';
import { foldCase } from '../../protocol/text.ts';
import { folderOf } from '../connect.ts';
import { reportListing } from '../remote/show.ts';
import { parseSize } from '../terminal/arguments.ts';

interface SearchFlags {
  type?: string[];
  minSize?: number;
  maxSize?: number;
}

function parseEndings(list: string): string[] {
  const { data, error } = searchQuery.shape.file_type.safeParse(list);
  if (!data) throw new InvalidArgumentError(`${error?.issues[0]?.message}.`);
  return data;
}

// The match is made here, so it finds hidden names, and the server never learns what was sought.
async function search(text: string | undefined, flags: SearchFlags, command: Command): Promise<void> {
  const { type: endings = [''], minSize = 0, maxSize = Number.POSITIVE_INFINITY } = flags;
  const sought = foldCase((text ?? '').normalize('NFC'));
  function matches({ path, size }: RemoteFile): boolean {
    const folded = foldCase(path);
    const fits = size >= minSize && size <= maxSize;
    return fits && folded.includes(sought) && endings.some((ending) => folded.endsWith(ending));
  }
  const { files, unreadable } = await (await folderOf(command)).list();
  reportListing(command, files.filter(matches).sort(byPath), unreadable);
}

export function addSearchCommand(program: Command): void {
  program
    .command('search')
    .description('find files of the folder by path, type or size')
    .argument('[text]', 'a part of the path, in any case')
    .option('--type <list>', 'categories or extensions, such as image,.md', parseEndings)
    .option('--min-size <size>', 'at least this large, such as 10MB', parseSize)
    .option('--max-size <size>', 'at most this large', parseSize)
    .option('--plain', 'include files that are not encrypted')
    .action(search);
}
