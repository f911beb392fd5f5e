import { type ReactNode, useState } from 'react';
import { Button, type ButtonProps } from '../ui/button.tsx';
import { ask, Dialog } from '../ui/dialog.tsx';
import { Field, Form } from '../ui/fields.tsx';
import { useAttempt } from '../use-async.ts';

interface FootProps extends Omit<ButtonProps, 'children'> {
  verb: string;
  close(): void;
  /** A remark beside the buttons. */
  children?: ReactNode;
}

/** The end of a dialog: Cancel, and the button that does the work. */
export function DialogFoot({ verb, close, children, ...button }: FootProps): ReactNode {
  return (
    <div className="dialog-foot">
      {children}
      <Button onPress={close}>Cancel</Button>
      <Button kind="primary" {...button}>
        {verb}
      </Button>
    </div>
  );
}

interface NameQuestion {
  title: string;
  verb: string;
  hint?: string;
  initial?: string;
  /** How much of `initial` starts out selected. */
  selected?: number;
  /** If it throws, the question stays open and says why. */
  submit(name: string): Promise<unknown>;
}

function NameDialog({ question, close }: { question: NameQuestion; close(): void }): ReactNode {
  const { title, verb, hint, initial = '', selected, submit } = question;
  const [name, setName] = useState(initial);
  const { busy, error, run } = useAttempt();
  async function answer(): Promise<void> {
    if (!name.trim()) throw new Error('Enter a name.');
    if (name !== initial) await submit(name.trim().normalize('NFC'));
    close();
  }
  return (
    <Dialog title={title} onClose={close}>
      <Form onSubmit={() => run(answer)}>
        <Field
          label={initial ? 'New name' : 'Name'}
          autoFocus
          value={name}
          onChange={setName}
          onFocus={({ target }: { target: HTMLInputElement | HTMLTextAreaElement }) =>
            name === initial && target.setSelectionRange(0, selected ?? name.length)
          }
          hint={hint}
          problem={error}
        />
        <DialogFoot verb={verb} close={close} type="submit" isPending={busy} />
      </Form>
    </Dialog>
  );
}

export const askName = (question: NameQuestion): Promise<unknown> =>
  ask((close) => <NameDialog question={question} close={() => close()} />);

/** The focus starts on Cancel, so that a stray Enter loses nothing. */
export async function confirmLoss(title: string, text: string, verb: string): Promise<boolean> {
  const answer = await ask<boolean>((close) => (
    <Dialog title={title} onClose={() => close()}>
      <p className="muted">{text}</p>
      <div className="dialog-foot">
        <Button autoFocus onPress={() => close()}>
          Cancel
        </Button>
        <Button kind="danger" onPress={() => close(true)}>
          {verb}
        </Button>
      </div>
    </Dialog>
  ));
  return answer === true;
}
