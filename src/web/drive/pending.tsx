import { CloudOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from '../ui/button.tsx';
import { Empty, Loading } from '../ui/states.tsx';
import { refresh } from './live.ts';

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
