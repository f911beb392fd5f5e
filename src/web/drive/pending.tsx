import { CloudOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { useStore } from '../store.ts';
import { Button } from '../ui/button.tsx';
import { Empty, Loading, Notice } from '../ui/states.tsx';
import { connection, refresh } from './live.ts';

/** Stands in for what `useLive` has not given yet. */
export function Pending({ error }: { error: string | undefined }): ReactNode {
  if (!error) return <Loading />;
  return (
    <Empty
      icon={CloudOff}
      title="This could not be loaded"
      action={<Button onPress={refresh}>Try again</Button>}
    >
      {error}
    </Empty>
  );
}

/** For a value of `useLive` that could not be read again. A lost connection has a notice of its own. */
export function Outdated({ error }: { error: string | undefined }): ReactNode {
  if (useStore(connection) !== 'online' || !error) return null;
  const again = (
    <Button kind="quiet" onPress={refresh}>
      Try again
    </Button>
  );
  return (
    <Notice icon={CloudOff} action={again}>
      This list may be out of date. {error}
    </Notice>
  );
}
