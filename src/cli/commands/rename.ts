import { type Command, InvalidArgumentError } from 'commander';
import type { Move } from '../../client/index.ts';
import { collisionsOf } from '../../client/tree/collisions.ts';
import { isEmpty } from '../../client/tree/tree.ts';
import { folderOf } from '../connect.ts';
import { Failure } from '../failure.ts';
import { recording } from '../past/recording.ts';
import { failOn, listProblems } from '../problems.ts';
import { assertFolderExists } from '../remote/folders.ts';
import { sendBatches } from '../remote/move.ts';
import { problemOf } from '../remote/tree.ts';
import { counted } from '../terminal/format.ts';
import { print, report, wantsJson } from '../terminal/output.ts';

interface RenameFlags {
  match: RegExp;
  to: string;
  dryRun?: boolean;
}

function parsePattern(typed: string): RegExp {
  // Unicode mode keeps an emoji whole, but refuses harmless escapes such as `\-` that other tools accept.
  const source = typed
    .normalize('NFC')
    .replace(/\\(.)/gsu, (pair, escaped: string) =>
      /[-_ !"#%&',:;<=>@`~]/.test(escaped) ? `\\x${escaped.charCodeAt(0).toString(16)}` : pair,
    );
  try {
    return new RegExp(source, 'u');
  } catch (error) {
    throw new InvalidArgumentError(`${(error as Error).message}.`);
  }
}

/** `replace` would copy a reference to a missing group into every name, or drop it without a word. */
function checkTemplate(pattern: RegExp, template: string): void {
  const groups = new RegExp(`${pattern.source}|`, 'u').exec('');
  for (const [reference, digit, name] of template.matchAll(/\$\$|\$(0?\d)|\$<([^>]*)>|\\\d/g)) {
    const numbered = Number(digit) >= 1 && Number(digit) < (groups?.length ?? 0);
    if (reference === '$$' || numbered || (name !== undefined && name in (groups?.groups ?? {}))) continue;
    throw new Failure(
      `--to uses ${reference}, which is no group of --match; write $1, $<name>, or $& for the match`,
    );
  }
}

async function rename({ match, to, dryRun = false }: RenameFlags, command: Command): Promise<void> {
  checkTemplate(match, to);
  const folder = await folderOf(command);
  const tree = await folder.listTree();
  if (isEmpty(tree)) await assertFolderExists(command);
  const moves: Move[] = tree.files
    .map((file) => ({ file, to: file.path.replace(match, to).normalize('NFC') }))
    .filter((move) => move.to !== move.file.path);
  const unreadable = tree.unreadable.filter(
    (file) => file.claimedPath !== null && match.test(file.claimedPath),
  );
  const collisions = [...unreadable.map(problemOf), ...collisionsOf(tree, moves)];
  const batches = folder.splitMoves(moves);

  const plan = moves.map((move) => ({ from: move.file.path, to: move.to }));
  if (!wantsJson(command)) {
    print([...plan.map((step) => `${step.from} -> ${step.to}`), ...listProblems('collision', collisions)]);
  }
  if (collisions.length === 0 && batches.length > 1) {
    throw new Failure(
      `${moves.length} renames do not fit one atomic batch; narrow --match`,
      'batch_too_large',
    );
  }
  const words = ['rename', '--match', match.source, '--to', to];
  const renamed =
    dryRun || collisions.length > 0
      ? 0
      : await recording(command, folder, { words }, (note) => sendBatches(folder, batches, note));
  const outcome = dryRun
    ? `${counted(moves.length, 'file')} would be renamed`
    : `${counted(renamed, 'file')} renamed`;
  report(command, { plan, collisions, renamed }, collisions.length > 0 ? [] : [outcome]);
  failOn(collisions, 'nothing was renamed; change --match or --to, because of');
}

export function addRenameCommand(program: Command): void {
  program
    .command('rename')
    .description('rename every file whose path matches, in one atomic batch')
    .requiredOption(
      '--match <regex>',
      'a JavaScript regular expression, tried on each whole path',
      parsePattern,
    )
    .requiredOption('--to <template>', 'what replaces the first match; $1 and $<name> stand for groups')
    .option('--dry-run', 'show the plan and change nothing')
    .option('--plain', 'also rename files that are not encrypted')
    .option('--hide-names', 'send only the sealed paths')
    .action(rename);
}
