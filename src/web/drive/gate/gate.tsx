import { type KeyboardEvent, type ReactNode, useState } from 'react';
import { hasCode } from '../../../client/internal.ts';
import { Button } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Checkbox, Field, Form } from '../../ui/fields.tsx';
import { Alert } from '../../ui/states.tsx';
import { useAttempt } from '../../use-async.ts';
import { explain } from '../../words.ts';
import { NewPhrase } from './new-phrase.tsx';
import type { Session } from './session.ts';
import { openSession } from './sign-in.ts';
import { forget, isRemembered, recall, remember } from './vault.ts';

interface GateProps {
  enter(opening: Promise<Session>): Promise<void>;
}

type Problems = Partial<Record<'token' | 'phrase' | 'password', string>>;

const PASSWORD_CHARACTERS = 8;

function SignIn({ enter }: GateProps): ReactNode {
  const [token, setToken] = useState('');
  const [phrase, setPhrase] = useState('');
  const [password, setPassword] = useState<string>();
  const [isMaking, setMaking] = useState(false);
  const [problems, setProblems] = useState<Problems>({});
  const { busy, error, run } = useAttempt();

  async function open(): Promise<Session> {
    const session = await openSession({ token, phrase });
    if (password) await remember(session.connection, password);
    return session;
  }
  async function unlock(): Promise<void> {
    if (!token.trim()) return setProblems({ token: 'Enter your token.' });
    if (!phrase.trim()) return setProblems({ phrase: 'Enter your recovery phrase, or create one below.' });
    if (password !== undefined && password.length < PASSWORD_CHARACTERS) {
      return setProblems({ password: `Choose a password of at least ${PASSWORD_CHARACTERS} characters.` });
    }
    setProblems({});
    await enter(open()).catch((failure: unknown) => {
      if (hasCode(failure, 'unauthorized')) setProblems({ token: explain(failure) });
      else if (hasCode(failure, 'invalid_phrase')) setProblems({ phrase: explain(failure) });
      else throw failure;
    });
  }
  function adopt(made: string): void {
    setPhrase(made);
    setProblems({});
    setMaking(false);
  }

  if (isMaking) return <NewPhrase onConfirmed={adopt} onCancel={() => setMaking(false)} />;
  return (
    <Card title="Open your drive" lead="Your files are decrypted only here.">
      <Form onSubmit={() => run(unlock)}>
        <Field
          label="Token"
          type="password"
          autoFocus
          value={token}
          onChange={setToken}
          problem={problems.token}
          hint="From whoever runs this server. It tells which account is yours."
        />
        <Field
          label="Recovery phrase"
          rows={4}
          value={phrase}
          onChange={setPhrase}
          problem={problems.phrase}
          placeholder="Your 24 words, in order"
          onKeyDown={(event: KeyboardEvent<HTMLInputElement | HTMLTextAreaElement>) => {
            if (event.key !== 'Enter' || event.shiftKey) return;
            event.preventDefault();
            event.currentTarget.form?.requestSubmit();
          }}
        />
        <Checkbox
          label="Remember this browser"
          checked={password !== undefined}
          onChange={(on) => setPassword(on ? '' : undefined)}
        />
        {password !== undefined && (
          <Field
            label="Password"
            type="password"
            autoComplete="new-password"
            value={password}
            onChange={setPassword}
            problem={problems.password}
            hint="The token and phrase are kept here, encrypted with this password, until you lock the drive."
          />
        )}
        <Alert>{error}</Alert>
        <Button kind="primary" type="submit" isPending={busy}>
          Unlock
        </Button>
      </Form>
      <Button kind="quiet" onPress={() => setMaking(true)}>
        New here? Create a recovery phrase
      </Button>
    </Card>
  );
}

function WelcomeBack({ enter, onForget }: GateProps & { onForget(): void }): ReactNode {
  const [password, setPassword] = useState('');
  const { busy, error, run } = useAttempt();
  async function open(): Promise<Session> {
    const secrets = await recall(password).catch((failure: unknown) => {
      throw hasCode(failure, 'wrong_password') ? new Error('That is the wrong password.') : failure;
    });
    return openSession(secrets);
  }
  return (
    <Card title="Welcome back" lead="This browser remembers your drive.">
      <Form onSubmit={() => run(() => enter(open()))}>
        <Field
          label="Password"
          type="password"
          autoComplete="current-password"
          autoFocus
          value={password}
          onChange={setPassword}
          problem={error}
        />
        <Button kind="primary" type="submit" isPending={busy}>
          Unlock
        </Button>
      </Form>
      <Button kind="quiet" onPress={onForget}>
        Forget this browser
      </Button>
    </Card>
  );
}

export function Gate({ enter }: GateProps): ReactNode {
  const [remembered, setRemembered] = useState(isRemembered);
  function onForget(): void {
    forget();
    setRemembered(false);
  }
  return remembered ? <WelcomeBack enter={enter} onForget={onForget} /> : <SignIn enter={enter} />;
}
