import { basename, dirname, join } from 'node:path';
import type { Command } from 'commander';
import { HcfsError, openLink, type SharedFile } from '../../client/index.ts';
import { counting, parseLink } from '../../client/internal.ts';
import { LINK_BROKEN } from '../../disk/hard-links.ts';
import { withRoom } from '../../disk/room.ts';
import { fileAt } from '../../disk/target.ts';
import { writeFile } from '../../disk/writer.ts';
import { Failure } from '../base/failure.ts';
import { routeFor } from '../remote/connect.ts';
import { formatBytes } from '../terminal/format.ts';
import { withMeter } from '../terminal/meter.ts';
import { report, wantsJson, warn } from '../terminal/output.ts';
import { namesDirectory, writerInto, writeToOutput } from '../transfer/get.ts';
import { STANDARD_STREAM } from '../transfer/put-arguments.ts';
import { type PasswordFlag, passwordToOpen } from './password.ts';

const ADVICE = new Map([
  ['not_found', 'ask the sender for a new link'],
  ['integrity', 'ask the sender for a new link'],
  ['unreachable', 'check the connection and the link, then try again'],
]);

/** The usual advice speaks of settings, keys and tokens, and a recipient has none. */
function forRecipient(error: unknown): unknown {
  if (!(error instanceof HcfsError)) return error;
  const advice = ADVICE.get(error.code);
  return new Failure(advice ? `${error.message.replace(/\.$/, '')}; ${advice}` : error.message, error.code);
}

/** Saves the file and returns its path. Only a name that the user typed may replace a file, never the sender's. */
async function save(file: SharedFile, local: string): Promise<string> {
  const into = namesDirectory(local);
  const [directory, name] = into ? [local, file.name] : [dirname(local), basename(local)];
  const writer = writerInto(directory);
  const { disk } = writer;
  const path = join(directory, name);
  const problem = into && disk.problemWith(name);
  if (problem) throw new Failure(`${path} cannot be written here (${problem}); give LOCAL`, 'usage');
  const existing = fileAt(writer, name);
  if (existing && into)
    throw new Failure(
      `${path} exists; give a file's name as LOCAL, to replace it or to save beside it`,
      'usage',
    );

  await withMeter('Downloading', file.size, (onProgress) => {
    const content = counting(file.download(), onProgress);
    const replaces = existing && { ...existing, hash: '' };
    return withRoom(disk, name, file.size, () =>
      writeFile(writer, { path: name, hash: '', content, replaces }),
    );
  });
  if (existing && existing.stat.links > 1) warn(`warning: ${path}: ${LINK_BROKEN}`);
  await disk.flushDirectory('');
  return path;
}

/** Runs `share get`. It reads no config and no key, and talks only to the link's own server. */
export async function receive(
  link: string,
  local: string,
  flag: PasswordFlag,
  command: Command,
): Promise<void> {
  try {
    const { server } = parseLink(link);
    // A redirecting URL that wraps the link shows a different host from the one that serves the file.
    if (!link.startsWith(`${server}/share/`) && !wantsJson(command))
      warn(`The link in that text leads to ${new URL(server).origin}`);
    const opened = await openLink(link, routeFor(command, server));
    const file = await opened.unlock(opened.needsPassword ? await passwordToOpen(flag) : undefined);
    if (local === STANDARD_STREAM || local === '/dev/stdout') return await writeToOutput(file.download());
    const path = await save(file, local);
    report(command, { name: file.name, path, size: file.size }, [`Saved ${path}, ${formatBytes(file.size)}`]);
  } catch (error) {
    throw forRecipient(error);
  }
}
