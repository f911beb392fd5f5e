// Finds ignore rules that probably do not mean what their author intended. Such a rule keeps the meaning that it has
// in git and in earlier releases, and only causes a warning.

/** White space, characters that cannot be seen, and the end-of-file mark of DOS. */
const BLANK = String.raw`[\s\u200b-\u200f\u2060\x1a]`;

/** A backslash that escapes nothing. Before the dot in `*\.log` or `\.env`, it does no harm. */
const SEPARATOR = /(?<=[^*\\])\\+(?=[\p{L}\p{N}_.*$~@]|$)|(?<=\*)\\(?=[\p{L}\p{N}_*]|$)|^\\(?=\w.*\\\w)/gu;

/** Applied in this order, to the pattern without its "!". */
const CORRECTIONS: [mistake: RegExp, replacement: string, cause: string][] = [
  [new RegExp(`^${BLANK}+`), '', 'blank space at its start counts'],
  [/^[-*] +/, '', 'the mark of a list counts'],
  [new RegExp(String.raw`(?<!\\|${BLANK})${BLANK}+(#|// |; ).*`), '', 'a comment needs a line of its own'],
  [new RegExp(String.raw`(?<!\\|${BLANK})${BLANK}+$`), '', 'blank space at its end counts'],
  [/(?<!\\)[,;]$/, '', 'punctuation at its end counts'],
  [/(?<=^|\/)["'`“”„‘’«](.+?)["'`“”‘’»](?=\/|$)/g, '$1', 'quotes count as part of the name'],
  [/(?<!\\)\u00a0/g, ' ', 'it has a no-break space'],
  [SEPARATOR, '/', 'a backslash does not separate directories'],
  [/^\.\/(?=.)/, '/', 'a path from this directory starts with "/"'],
  [/\/(\.?\/|\.$)+/g, '/', 'a path has no "//" or "/."'],
  [/ \[([\w ]+)\]/g, ' \\[$1\\]', 'brackets match one of the characters in them'],
];

const OUTSIDE = /^(\.\.|~|\$HOME|%\w+%|[A-Za-z]:|\/(home|Users)\/[^/]+)\//;
const REGULAR_EXPRESSION = /^\^.*\$$|^\.\*\\\.|\\\.\w+\$$/;

/** The patterns that a list such as `*.a *.b`, `a.txt, b.txt` or `*.{a,b}` stands for. */
function patternsIn(list: string): string[] {
  const [, before, choices, after] = /^(.*?)(?<!\\)\{([^{},]*,[^{}]*)\}(.*)$/.exec(list) ?? [];
  if (choices !== undefined) return choices.split(',').map((choice) => `${before}${choice.trim()}${after}`);
  return list.split(/(?<=\.\w+|\/)(?:[,;] +|[,; ]+(?=\*\.))|[\u0085\u2028\u2029]/);
}

/** Why a line probably does not match what it names, and how to write it. Undefined for an ordinary line. */
export function spellingAdvice(line: string): string | undefined {
  // Trailing spaces are not part of a rule, and a line that is meant as a comment is harmless.
  const typed = line.replace(/(?<![\\ ]) +$/, '');
  if (new RegExp(`^${BLANK}*(#|$)`).test(typed)) return undefined;
  const [, indent = '', negation = '', rest = ''] = /^(\s*)(!?)(.*)$/s.exec(typed) ?? [];
  if (REGULAR_EXPRESSION.test(rest)) return 'a rule is a pattern such as *.log, and not a regular expression';
  let pattern = indent + rest;
  const causes: string[] = [];
  for (const [mistake, replacement, cause] of CORRECTIONS) {
    const corrected = pattern.replace(mistake, replacement);
    if (corrected !== pattern) causes.push(cause);
    pattern = corrected;
  }
  if (OUTSIDE.test(pattern)) return 'a path must lead down from the directory that the rule is for';
  const patterns = patternsIn(pattern);
  if (patterns.length > 1) causes.push('each pattern needs a line of its own');
  const lines = patterns.map((each) => negation + each.replace(/^[#!]/, '\\$&'));
  return causes.length > 0 ? `${causes.join(', and ')}; write: ${lines.join(' and ')}` : undefined;
}
