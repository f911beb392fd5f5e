import { LockOpen } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type OpenedLink, openLink, type SharedFile } from '../../client/index.ts';
import { hasCode } from '../../client/internal.ts';
import { Button } from '../ui/button.tsx';
import { Card } from '../ui/card.tsx';
import { Field, Form } from '../ui/fields.tsx';
import { Alert, Loading } from '../ui/states.tsx';
import { useAttempt, useLoaded } from '../use-async.ts';
import { explain, formatBytes, formatMoment } from '../words.ts';
import { FileCard } from './file-card.tsx';

/** A dead end is a link that no reload will open. */
type Arrival = { opened: OpenedLink; file?: SharedFile } | { deadEnd: string; lead: string };

async function arrive(): Promise<Arrival> {
  try {
    const opened = await openLink(location.href, { retry: { attempts: 3 } });
    return { opened, file: opened.needsPassword ? undefined : await opened.unlock() };
  } catch (error) {
    if (hasCode(error, 'invalid_link')) return { deadEnd: 'This link does not work', lead: explain(error) };
    if (!hasCode(error, 'not_found')) throw error;
    return {
      deadEnd: 'There is no file at this link',
      lead: 'It may have expired or been revoked. Ask the sender for a new one.',
    };
  }
}

const factsOf = ({ size, expiresAt }: OpenedLink): string =>
  `${formatBytes(size)} · ${expiresAt === null ? 'Does not expire' : `Expires ${formatMoment(expiresAt * 1000)}`}`;

function Locked({ opened }: { opened: OpenedLink }): ReactNode {
  const [password, setPassword] = useState('');
  const [file, setFile] = useState<SharedFile>();
  const { busy, error, run } = useAttempt();
  if (file) return <FileCard file={file} facts={factsOf(opened)} />;
  return (
    <Card title="This file needs a password" lead={factsOf(opened)}>
      <Form onSubmit={() => run(async () => setFile(await opened.unlock(password)))}>
        <Field
          label="Password"
          type="password"
          hint="The sender chose it for this link."
          autoFocus
          value={password}
          problem={error}
          onChange={setPassword}
        />
        <Button kind="primary" type="submit" icon={LockOpen} isPending={busy}>
          Unlock
        </Button>
      </Form>
    </Card>
  );
}

export function SharePage(): ReactNode {
  const { value: arrival, error } = useLoaded(arrive);
  if (error) {
    return (
      <Card title="The link could not be opened">
        <Alert>{error}</Alert>
        <Button kind="primary" onPress={() => location.reload()}>
          Try again
        </Button>
      </Card>
    );
  }
  if (!arrival) {
    return (
      <main className="card-page stack">
        <Loading>Opening the link…</Loading>
      </main>
    );
  }
  if ('deadEnd' in arrival) return <Card title={arrival.deadEnd} lead={arrival.lead} />;
  const { opened, file } = arrival;
  return file ? <FileCard file={file} facts={factsOf(opened)} /> : <Locked opened={opened} />;
}
