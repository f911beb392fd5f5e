import { CloudOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { useStore } from '../store.ts';
import { Button } from '../ui/button.tsx';
import { Empty, Loading, Notice } from '../ui/states.tsx';
import { connection, refresh } from './live.ts';

/** Shown until `useLive` has a value: a spinner, or the error. */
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

/** Warns that a value of `useLive` could not be refreshed. A lost connection has its own notice. */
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
