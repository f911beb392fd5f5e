import { Check, Copy } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { Button, type ButtonProps } from './button.tsx';

const SHOWN_MS = 2500;

export function CopyButton({ text, children, ...button }: ButtonProps & { text: string }): ReactNode {
  const [outcome, setOutcome] = useState<'Copied' | 'Copying is blocked'>();
  useEffect(() => {
    const timer = outcome && setTimeout(() => setOutcome(undefined), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [outcome]);
  const copy = (): Promise<void> =>
    navigator.clipboard.writeText(text).then(
      () => setOutcome('Copied'),
      () => setOutcome('Copying is blocked'),
    );
  return (
    <Button {...button} icon={outcome === 'Copied' ? Check : Copy} onPress={copy}>
      {outcome ?? children}
    </Button>
  );
}
