import type { Command, Option } from 'commander';

interface Word {
  word: string;
  about: string;
}

/** What may follow one command, such as "hcfs-edge admin token". */
interface Place {
  path: string;
  commands: Word[];
  /** Its commands, or the choices of its argument. Where there are none, a shell offers files. */
  words: Word[];
  options: Option[];
}

function placesOf(command: Command, path = command.name()): Place[] {
  const help = Object.assign(command.createHelp(), { showGlobalOptions: true });
  const visible = help.visibleCommands(command);
  const commands = visible.map((each) => ({ word: each.name(), about: each.description() }));
  const choices = command.registeredArguments.flatMap(({ argChoices = [], description }) =>
    argChoices.map((word) => ({ word, about: description })),
  );
  const options = [...help.visibleOptions(command), ...help.visibleGlobalOptions(command)];
  return [
    { path, commands, words: [...commands, ...choices], options },
    ...visible.flatMap((each) => placesOf(each, `${path} ${each.name()}`)),
  ];
}

const flagsOf = ({ long, short }: Option): string[] => [long, short].filter((flag) => flag !== undefined);
const quoted = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;
const fishQuoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;

/** Each is a command's path and one more word. The scripts use them to find which command was typed. */
function stepsOf(places: Place[]): Record<'commands' | 'valued', string[]> {
  return {
    commands: places.flatMap(({ path, commands }) => commands.map(({ word }) => `${path} ${word}`)),
    valued: places.flatMap(({ path, options }) =>
      options
        .filter(({ required }) => required)
        .flatMap((each) => flagsOf(each).map((flag) => `${path} ${flag}`)),
    ),
  };
}

/** For bash and zsh: sets `flags` and `offers` from the words in `typed`. bash splits `--flag=value` in three. */
function lookUp(name: string, places: Place[], show: (word: Word) => string): string {
  const { commands, valued } = stepsOf(places);
  const list = (words: Word[]): string => `(${words.map((word) => quoted(show(word))).join(' ')})`;
  const cases = places.map(({ path, words, options }) => {
    const flags = options.flatMap((each) => flagsOf(each).map((word) => ({ word, about: each.description })));
    return `    ${quoted(path)}) offers=${list(words)}; flags=${list(flags)} ;;`;
  });
  const values = places.flatMap(({ path, options }) =>
    options.flatMap(({ long, argChoices, description: about }) =>
      argChoices
        ? [`    ${quoted(`${path} ${long}`)}) offers=${list(argChoices.map((word) => ({ word, about })))} ;;`]
        : [],
    ),
  );
  return `  local at=${quoted(name)} flag='' word
  local -a offers flags
  for word in "\${typed[@]}"; do
    if [[ -n $flag ]]; then [[ $word == '=' ]] || flag=''; continue; fi
    case "$at $word" in
      ${commands.map(quoted).join('|')}) at="$at $word" ;;
      ${valued.map(quoted).join('|')}) flag=" $word" ;;
    esac
  done
  case "$at$flag" in
${[...cases, ...values].join('\n')}
  esac`;
}

const bash = (name: string, places: Place[]): string => `_hcfs_edge() {
  local current=\${COMP_WORDS[COMP_CWORD]}
  local -a typed=("\${COMP_WORDS[@]:1:COMP_CWORD-1}")
${lookUp(name, places, ({ word }) => word)}
  [[ $current == -* ]] && offers=("\${flags[@]}")
  COMPREPLY=()
  for word in "\${offers[@]}"; do [[ $word == "$current"* ]] && COMPREPLY+=("$word"); done
  return 0
}
complete -o default -F _hcfs_edge ${name}`;

const zsh = (name: string, places: Place[]): string => `#compdef ${name}
_hcfs_edge() {
  local -a typed=("\${(@)words[2,CURRENT-1]}")
${lookUp(name, places, ({ word, about }) => `${word}:${about}`)}
  [[ $PREFIX == -* ]] && offers=("\${flags[@]}")
  if (( $#offers )); then _describe ${name} offers; else _files; fi
}
if [[ $funcstack[1] == _${name} ]]; then _hcfs_edge; else compdef _hcfs_edge ${name}; fi`;

function fish(name: string, places: Place[]): string {
  const { commands, valued } = stepsOf(places);
  const lines = places.flatMap(({ path, words, options }) => {
    const complete = `complete -c ${name} -n ${fishQuoted(`__hcfs_edge_at "${path}"`)}`;
    const flags = options.map(({ long, short, required, argChoices, description }) => {
      const value = argChoices ? `-x -a ${fishQuoted(argChoices.join(' '))}` : required && '-r';
      const parts = [long && `-l ${long.slice(2)}`, short && `-s ${short.slice(1)}`, value];
      return `${complete} ${parts.filter(Boolean).join(' ')} -d ${fishQuoted(description)}`;
    });
    return [...words.map(({ word, about }) => `${complete} -f -a ${word} -d ${fishQuoted(about)}`), ...flags];
  });
  return `function __hcfs_edge_at
  set -l at ${name}
  set -l skip
  for word in (commandline -opc)[2..]
    if set -q skip[1]
      set skip
    else if contains -- "$at $word" ${commands.map(fishQuoted).join(' ')}
      set at "$at $word"
    else if contains -- "$at $word" ${valued.map(fishQuoted).join(' ')}
      set skip 1
    end
  end
  test "$at" = "$argv[1]"
end
${lines.join('\n')}`;
}

const SCRIPTS = { bash, zsh, fish };
export type Shell = keyof typeof SCRIPTS;
export const SHELLS = Object.keys(SCRIPTS) as Shell[];

/** The script holds every command and flag itself, so a Tab starts no process. */
export const completionScript = (program: Command, shell: Shell): string =>
  SCRIPTS[shell](program.name(), placesOf(program));
