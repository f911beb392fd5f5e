import { EyeOff } from 'lucide-react';
import { lazy, type ReactNode, Suspense, useCallback, useState } from 'react';
import { counting } from '../../client/internal.ts';
import { Alert, Empty, Loading, Notice } from '../ui/states.tsx';
import { useLoaded } from '../use-async.ts';
import { explain } from '../words.ts';
import { loadPreview, type Shown } from './load.ts';
import { Player, type ReadRange } from './player.tsx';

const Pdf = lazy(() => import('./pdf.tsx'));

interface PreviewProps {
  name: string;
  size: number;
  /** Streams the decrypted content. Passing a different function loads the preview again. */
  open(signal: AbortSignal): AsyncIterable<Uint8Array>;
  /** Reads a range. If it is given, audio and video of any size start playing at once. */
  read?: ReadRange;
}

const nothing = (reason: string): ReactNode => (
  <Empty icon={EyeOff} title="No preview">
    {reason} Download it to open it.
  </Empty>
);

export function Preview({ name, size, open, read }: PreviewProps): ReactNode {
  const [percent, setPercent] = useState(0);
  const [refused, setRefused] = useState<{ shown: Shown; cause: unknown }>();
  const hasRanges = read !== undefined;
  const { value: shown, error } = useLoaded(
    useCallback(
      (signal: AbortSignal) => {
        const pieces = counting(open(signal), (bytes) => setPercent(Math.floor((100 * bytes) / (size || 1))));
        return loadPreview(name, size, pieces, signal, hasRanges);
      },
      [name, size, open, hasRanges],
    ),
  );

  function content(): ReactNode {
    if (error) return <Alert>{error}</Alert>;
    if (!shown) return <Loading>{`Decrypting… ${percent}%`}</Loading>;
    if (refused?.shown === shown)
      return refused.cause ? (
        <Alert>{explain(refused.cause)}</Alert>
      ) : (
        nothing('This browser cannot show this file.')
      );
    const refuse = (cause?: unknown): void =>
      setRefused((old) => (old?.shown === shown ? old : { shown, cause }));
    const onError = (): void => refuse();
    switch (shown.kind) {
      case 'none':
        return nothing(shown.reason);
      case 'image':
        return <img src={shown.url} alt={name} onError={onError} />;
      case 'audio':
      case 'video':
        return <shown.kind src={shown.url} aria-label={name} controls playsInline onError={onError} />;
      case 'player':
        return read && <Player name={name} size={size} type={shown.type} read={read} onError={refuse} />;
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
