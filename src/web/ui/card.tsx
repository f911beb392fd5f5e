import type { ReactNode } from 'react';

export function Brand(): ReactNode {
  return (
    <div className="brand bar">
      <img src="/assets/icon.svg" alt="" width={28} height={28} />
      hcfs-edge
    </div>
  );
}

interface CardProps {
  title: ReactNode;
  lead?: ReactNode;
  wide?: boolean;
  children?: ReactNode;
}

/** A whole page with one thing to do. */
export function Card({ title, lead, wide, children }: CardProps): ReactNode {
  return (
    <main className="card-page stack">
      <Brand />
      <div className={wide ? 'card stack wide' : 'card stack'}>
        <header>
          <h1>{title}</h1>
          {lead && <p className="muted">{lead}</p>}
        </header>
        {children}
      </div>
      <p className="muted small">End-to-end encrypted. Keys never leave this browser.</p>
    </main>
  );
}
