import '../styles/index.css';
import './styles/index.css';
import { type ComponentType, type ReactNode, useState } from 'react';
import { mount } from '../mount.tsx';
import { Gate } from './gate/gate.tsx';
import type { Session } from './gate/session.ts';

interface Unlocked {
  session: Session;
  Shell: ComponentType<{ session: Session }>;
}

function Drive(): ReactNode {
  const [unlocked, setUnlocked] = useState<Unlocked>();
  async function enter(opening: Promise<Session>): Promise<void> {
    // The rest of the app loads while the session opens, so the sign-in screen does not wait for it.
    const [session, { Shell }] = await Promise.all([opening, import('./shell.tsx')]);
    setUnlocked({ session, Shell });
  }
  return unlocked ? <unlocked.Shell session={unlocked.session} /> : <Gate enter={enter} />;
}

// A file dropped beside its target would otherwise replace the page.
for (const type of ['dragover', 'drop']) {
  addEventListener(type, (event) => {
    if ((event as DragEvent).dataTransfer?.types.includes('Files')) event.preventDefault();
  });
}

mount(<Drive />);
