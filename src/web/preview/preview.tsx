import { EyeOff } from 'lucide-react';
import { lazy, type ReactNode, Suspense, useCallback, useState } from 'react';
import { withProgress } from '../download/save.ts';
import { Alert, Empty, Loading, Notice } from '../ui/states.tsx';
import { useLoaded } from '../use-async.ts';
import { loadPreview } from './load.ts';

const Pdf = lazy(() => import('./pdf.tsx'));

interface PreviewProps {
  name: string;
  size: number;
  /** Gives the plaintext. Another function is taken for another file. */
  open(signal: AbortSignal): AsyncIterable<Uint8Array>;
}

const nothing = (reason: string): ReactNode => (
  <Empty icon={EyeOff} title="No preview">
    {reason} Download it to open it.
  </Empty>
);

export function Preview({ name, size, open }: PreviewProps): ReactNode {
  const [percent, setPercent] = useState(0);
  const [refused, setRefused] = useState<unknown>();
  const { value: shown, error } = useLoaded(
    useCallback(
      (signal: AbortSignal) => {
        const pieces = withProgress(open(signal), (bytes) =>
          setPercent(Math.floor((100 * bytes) / (size || 1))),
        );
        return loadPreview(name, size, pieces, signal);
      },
      [name, size, open],
    ),
  );

  function content(): ReactNode {
    if (error) return <Alert>{error}</Alert>;
    if (!shown) return <Loading>{`Decrypting… ${percent}%`}</Loading>;
    if (refused === shown) return nothing('This browser cannot show this file.');
    const onError = (): void => setRefused(shown);
    switch (shown.kind) {
      case 'none':
        return nothing(shown.reason);
      case 'image':
        return <img src={shown.url} alt={name} onError={onError} />;
      case 'audio':
      case 'video':
        return <shown.kind src={shown.url} aria-label={name} controls playsInline onError={onError} />;
      case 'pdf':
        return (
          <Suspense fallback={<Loading />}>
            <Pdf blob={shown.blob} />
          </Suspense>
        );
      case 'text':
        return (
          <div className="sheet stack">
            {shown.isCut && <Notice>This is only the start. Download the file to read all of it.</Notice>}
            <pre>{shown.text || 'This file is empty.'}</pre>
          </div>
        );
    }
  }
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and the keyboard must reach it for that
    <section className="preview" aria-label="Preview" tabIndex={0}>
      {content()}
    </section>
  );
}
