import type { ReactNode } from 'react';
import type { RenameRule } from '../../../client/internal.ts';
import { Checkbox, Choice, Field } from '../../ui/fields.tsx';

/** What has been typed for every kind of rule, so that looking at another loses nothing. */
export const BLANK = {
  kind: 'replace' as RenameRule['kind'],
  find: '',
  replacement: '',
  matchCase: false,
  isRegExp: false,
  pattern: '{name}{ext}',
  name: '',
  start: '1',
};
export type Typed = typeof BLANK;

export const ruleOf = (typed: Typed): RenameRule => ({ ...typed, start: Number(typed.start) });

const KINDS = { replace: 'Find and replace', pattern: 'Pattern', number: 'Numbering' };

export function RuleFields({ typed, onChange }: { typed: Typed; onChange(typed: Typed): void }): ReactNode {
  const setter =
    <Key extends keyof Typed>(key: Key) =>
    (value: Typed[Key]): void =>
      onChange({ ...typed, [key]: value });
  return (
    <>
      <Choice label="How to rename" options={KINDS} value={typed.kind} onChange={setter('kind')} />
      {typed.kind === 'replace' && (
        <div className="rule">
          <Field label="Find" autoFocus={typed === BLANK} value={typed.find} onChange={setter('find')} />
          <Field label="Replace with" value={typed.replacement} onChange={setter('replacement')} />
          <div className="inline">
            <Checkbox label="Match case" checked={typed.matchCase} onChange={setter('matchCase')} />
            <Checkbox label="Regular expression" checked={typed.isRegExp} onChange={setter('isRegExp')} />
          </div>
        </div>
      )}
      {typed.kind === 'pattern' && (
        <Field
          label="Name pattern"
          value={typed.pattern}
          onChange={setter('pattern')}
          hint="{name} is the old name, {ext} its extension, {n} or {nnn} a number, {date} the day it was modified, and {parent} its directory."
        />
      )}
      {typed.kind === 'number' && (
        <div className="rule">
          <Field label="Name" placeholder="Keep the old names" value={typed.name} onChange={setter('name')} />
          <Field label="Start at" type="number" min={0} value={typed.start} onChange={setter('start')} />
          <p className="muted small">Numbers follow the order of the list.</p>
        </div>
      )}
    </>
  );
}
