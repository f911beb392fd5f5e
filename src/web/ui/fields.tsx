import { type ComponentProps, type FormEvent, type ReactNode, useId } from 'react';

type Own = { label: string; hint?: ReactNode; problem?: string; onChange?(value: string): void };
type FieldProps = Own & Omit<ComponentProps<'input'> & ComponentProps<'textarea'>, 'onChange' | 'ref'>;

/** Spell checkers may send the text to a service, and it may be a recovery phrase or a hidden name. */
const VERBATIM = { spellCheck: false, autoCapitalize: 'none', autoCorrect: 'off', autoComplete: 'off' };

/** A labelled input, or a text area if it has `rows`. */
export function Field({ label, hint, problem, onChange, ...props }: FieldProps): ReactNode {
  const id = useId();
  const Control = props.rows ? 'textarea' : 'input';
  return (
    <div className="field lines">
      <label htmlFor={id}>{label}</label>
      <Control
        {...VERBATIM}
        {...props}
        id={id}
        aria-invalid={problem ? true : undefined}
        aria-describedby={problem || hint ? `${id}-note` : undefined}
        onChange={(event: { target: { value: string } }) => onChange?.(event.target.value)}
      />
      {problem && (
        <p id={`${id}-note`} className="problem small" role="alert">
          {problem}
        </p>
      )}
      {!problem && hint && (
        <p id={`${id}-note`} className="muted small">
          {hint}
        </p>
      )}
    </div>
  );
}

interface CheckboxProps {
  label: string;
  checked: boolean;
  onChange(checked: boolean): void;
}

export function Checkbox({ label, checked, onChange }: CheckboxProps): ReactNode {
  return (
    <label className="check bar">
      <input type="checkbox" checked={checked} onChange={(event) => onChange(event.target.checked)} />
      {label}
    </label>
  );
}

interface ChoiceProps<Key extends string> {
  label: string;
  options: Record<Key, string>;
  value: Key;
  onChange(value: Key): void;
}

/** A group of radio buttons, side by side. */
export function Choice<Key extends string>({ label, options, value, onChange }: ChoiceProps<Key>): ReactNode {
  const name = useId();
  return (
    <div className="choice" role="radiogroup" aria-label={label}>
      {(Object.keys(options) as Key[]).map((key) => (
        <label key={key}>
          <input type="radio" name={name} checked={key === value} onChange={() => onChange(key)} />
          {options[key]}
        </label>
      ))}
    </div>
  );
}

/** A form that is handled in the page, and never submitted to a server. */
export function Form({ onSubmit, children }: { onSubmit(): void; children: ReactNode }): ReactNode {
  function submit(event: FormEvent): void {
    event.preventDefault();
    onSubmit();
  }
  return (
    <form className="stack" noValidate onSubmit={submit}>
      {children}
    </form>
  );
}
