import { HcfsError } from '../base/errors.ts';

/** `$$`, and each way in which people name a group: `${1}`, `$<name>`, `$1`, `$name` and `\1`. */
const REFERENCE = /\$\$|\$\{([^}]*)\}|\$<([^>]*)>|\$(0?\d)|\$([a-z_]\w*)|\\\d/gi;

/**
 * Gives a function that replaces what `pattern` matches by `template`, which is as `String.replace` takes it
 * and may also hold `${1}` and `${name}`. It throws if the template refers to a group that does not exist:
 * `replace` would copy such a reference into every name, or drop it.
 */
export function substitution(pattern: RegExp, template: string): (text: string) => string {
  // The empty alternative always matches, and the match shows all the groups.
  const { length = 0, groups = {} } = new RegExp(`${pattern.source}|`, pattern.flags).exec('') ?? {};
  const isName = (name: string): boolean => Object.hasOwn(groups, name);

  const native = template.replace(REFERENCE, (reference, ...parts: (string | undefined)[]) => {
    const [braced, angled, digit, word] = parts;
    if (reference === '$$' || (word !== undefined && !isName(word))) return reference;
    const group = braced ?? angled ?? digit ?? '';
    if (isName(group)) return `$<${group}>`;
    if (/^\d\d?$/.test(group) && Number(group) < length) {
      if (Number(group) === 0) return '$&';
      // With two digits, one that follows the braces cannot join the number.
      return digit ? reference : `$${group.padStart(2, '0')}`;
    }
    throw new HcfsError(
      'invalid_argument',
      `the replacement uses ${reference}, which is no group of the regular expression; write $1, \${1} or \${name} for a group, $& for the match, or $$ for a dollar sign`,
    );
  });
  return (text) => text.replace(pattern, native);
}
