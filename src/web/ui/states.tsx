import { CircleAlert, Info, LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';

export function Alert({ children }: { children: ReactNode }): ReactNode {
  if (!children) return null;
  return (
    <div className="notice bad bar" role="alert">
      <CircleAlert />
      <p className="fill">{children}</p>
    </div>
  );
}

interface NoticeProps {
  icon?: LucideIcon;
  action?: ReactNode;
  children: ReactNode;
}

export function Notice({ icon: Icon = Info, action, children }: NoticeProps): ReactNode {
  return (
    <div className="notice bar" role="status">
      <Icon />
      <p className="fill">{children}</p>
      {action}
    </div>
  );
}

export function Loading({ children = 'Loading…' }: { children?: string }): ReactNode {
  return (
    <div className="empty loading" role="status">
      <LoaderCircle className="spin" />
      <p className="muted">{children}</p>
    </div>
  );
}

export function Empty({
  icon: Icon,
  title,
  action,
  children,
}: NoticeProps & { icon: LucideIcon; title: string }): ReactNode {
  return (
    <div className="empty">
      <div className="emblem">
        <Icon />
      </div>
      <h2>{title}</h2>
      <p className="muted">{children}</p>
      {action}
    </div>
  );
}
