import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button as AriaButton, type ButtonProps as AriaProps } from 'react-aria-components';

export interface ButtonProps extends Omit<AriaProps, 'children' | 'className'> {
  kind?: 'primary' | 'plain' | 'quiet' | 'danger';
  icon?: LucideIcon;
  /** On a narrow screen, only the icon shows. */
  compact?: boolean;
  children: ReactNode;
}

export function Button({ kind = 'plain', icon: Icon, compact, isPending, ...props }: ButtonProps): ReactNode {
  // React Aria's own pending state leaves an announcement behind that names a button which is gone.
  return (
    <AriaButton
      {...props}
      className={`button ${kind}${compact ? ' compact' : ''}`}
      onPress={isPending ? undefined : props.onPress}
      render={(all) => (
        <button
          {...all}
          title={compact && typeof props.children === 'string' ? props.children : undefined}
          aria-busy={isPending || undefined}
        />
      )}
    >
      {isPending ? <LoaderCircle className="spin" /> : Icon && <Icon />}
      <span>{props.children}</span>
    </AriaButton>
  );
}

type IconButtonProps = Omit<AriaProps, 'children' | 'className'> & { icon: LucideIcon; label: string };

export function IconButton({ icon: Icon, label, ...props }: IconButtonProps): ReactNode {
  return (
    <AriaButton
      {...props}
      aria-label={label}
      className="button quiet icon"
      render={(all) => <button {...all} title={label} />}
    >
      <Icon />
    </AriaButton>
  );
}
