import { type Command, InvalidArgumentError } from 'commander';
import { isEmpty, isFileAt, substitution } from '../../client/internal.ts';
import { relativeTo } from '../../protocol/directories.ts';
import { Failure } from '../base/failure.ts';
import { applyMove } from '../past/move.ts';
import { beginRecording } from '../past/recording.ts';
import { folderOf } from '../remote/connect.ts';
import { assertFolderExists } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { problemOf, subtree } from '../remote/tree.ts';
import { counted } from '../terminal/format.ts';
import { print, report, wantsJson } from '../terminal/output.ts';
import { failOn, listProblems } from '../terminal/problems.ts';

interface RenameFlags {
  match: RegExp;
  to: string;
  all?: boolean;
  ignoreCase?: boolean;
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

async function rename(typed: string | undefined, flags: RenameFlags, command: Command): Promise<void> {
  const { match, to, all, ignoreCase, dryRun = false } = flags;
  const top = remotePath(typed ?? '/');
  const replace = substitution(new RegExp(match, `u${all ? 'g' : ''}${ignoreCase ? 'i' : ''}`), to);
  const prefix = top === '' ? '' : `${top}/`;
  const newPathOf = (path: string): string => (prefix + replace(relativeTo(top, path))).normalize('NFC');

  const folder = await folderOf(command);
  const recording = await beginRecording(command, folder, [
    'rename',
    ...(top === '' ? [] : [top]),
    ...['--match', match.source, '--to', to],
    ...(all ? ['--all'] : []),
    ...(ignoreCase ? ['--ignore-case'] : []),
  ]);
  const tree = await folder.listTree([top]);
  if (isEmpty(tree)) await assertFolderExists(command);
  if (isFileAt(tree, top)) throw new Failure(`${top} is a file; name the directory that holds it`, 'usage');
  const within = subtree(folder, tree, top);
  const moves = recording
    .withoutDone(within.files.map((file) => ({ file, to: newPathOf(file.path) })))
    .filter((move) => move.to !== move.file.path);
  const unreadable = within.unreadable.filter(
    ({ claimedPath }) => claimedPath !== null && newPathOf(claimedPath) !== claimedPath.normalize('NFC'),
  );
  const plan = await folder.planMove(moves, { tree });
  const collisions = [
    ...unreadable.map(problemOf),
    ...plan.problems.map(({ path, message }) => ({ path, message })),
  ];

  const steps = moves.map((move) => ({ from: move.file.path, to: move.to }));
  if (!wantsJson(command)) {
    print([...steps.map((step) => `${step.from} -> ${step.to}`), ...listProblems('collision', collisions)]);
  }
  if (collisions.length === 0 && plan.batches.length > 1) {
    throw new Failure(
      `${moves.length} renames do not fit one atomic batch; narrow --match`,
      'batch_too_large',
    );
  }
  const renamed = dryRun || collisions.length > 0 ? 0 : await applyMove(folder, plan, recording);
  const outcome = dryRun
    ? `${counted(moves.length, 'file')} would be renamed`
    : `${counted(renamed, 'file')} renamed`;
  report(
    command,
    { folder: folder.label, plan: steps, collisions, renamed },
    collisions.length > 0 ? [] : [`${outcome} in folder "${folder.label}"`],
  );
  failOn(collisions, 'nothing was renamed; change --match or --to, because of');
}

export function addRenameCommand(program: Command): void {
  program
    .command('rename')
    .description('rename every file whose path matches, in one atomic batch')
    .argument('[directory]', 'only the files below it, whose paths are then read from there')
    .requiredOption(
      '--match <regex>',
      'a JavaScript regular expression, tried on each whole path',
      parsePattern,
    )
    .requiredOption('--to <template>', `what replaces the match; $1, \${1} and \${name} stand for groups`)
    .option('-g, --all', 'replace every match in a path, and not only the first')
    .option('-i, --ignore-case', 'match in upper and lower case alike')
    .option('--dry-run', 'show the plan and change nothing')
    .option('--plain', 'also rename files that are not encrypted')
    .option('--hide-names', 'do not show the server any name or path')
    .action(rename);
}
