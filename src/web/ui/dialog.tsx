import { X } from 'lucide-react';
import { Fragment, type ReactNode } from 'react';
import { Dialog as AriaDialog, Heading, Modal, ModalOverlay } from 'react-aria-components';
import { createStore, useStore } from '../store.ts';
import { IconButton } from './button.tsx';

interface DialogProps {
  title: ReactNode;
  size?: 'small' | 'medium' | 'large' | 'full';
  /** Controls beside the title. */
  tools?: ReactNode;
  onClose(): void;
  children: ReactNode;
}

export function Dialog({ title, size = 'small', tools, onClose, children }: DialogProps): ReactNode {
  return (
    <ModalOverlay isOpen onOpenChange={onClose} className="backdrop">
      <Modal className={`modal floating ${size}-modal`}>
        <AriaDialog className="dialog stack">
          <div className="dialog-head bar">
            <Heading slot="title" className="fill">
              {title}
            </Heading>
            {tools}
            <IconButton icon={X} label="Close" onPress={onClose} />
          </div>
          {children}
        </AriaDialog>
      </Modal>
    </ModalOverlay>
  );
}

const waiting = createStore<ReactNode[]>([]);

/** Shows a dialog after any earlier ones have closed, and resolves to the value passed to `close`. */
export function ask<Answer = void>(
  render: (close: (answer?: Answer) => void) => ReactNode,
): Promise<Answer | undefined> {
  return new Promise((resolve) => {
    function close(answer?: Answer): void {
      waiting.set(waiting.get().filter((other) => other !== dialog));
      resolve(answer);
    }
    const dialog: ReactNode = <Fragment key={crypto.randomUUID()}>{render(close)}</Fragment>;
    waiting.set([...waiting.get(), dialog]);
  });
}

export const Dialogs = (): ReactNode => useStore(waiting)[0];
