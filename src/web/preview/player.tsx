import { type ReactNode, useEffectEvent, useLayoutEffect, useState } from 'react';
import { createPortal } from 'react-dom';
import { MiB } from '../../protocol/limits.ts';
import { PLAYER_PAGE, PLAYER_SOURCE, type RangeGiven, type RangeWanted } from '../download/messages.ts';
import { toBlob } from '../download/save.ts';

// A film plays while it is fetched, and can be wound. The service worker passes the player's requests for ranges
// to this page, and as it hears only those of its own pages, the player stands in a frame.

export type ReadRange = (signal: AbortSignal, offset: number, length: number) => AsyncIterable<Uint8Array>;

interface PlayerProps {
  name: string;
  size: number;
  /** Of audio or of video. */
  type: string;
  read: ReadRange;
  /** Without a cause, it is the browser that cannot play the file. */
  onError(cause?: unknown): void;
}

const RANGE_BYTES = 4 * MiB;

export function Player({ name, size, type, read, onError }: PlayerProps): ReactNode {
  const [frame, setFrame] = useState<Window | null>();
  const answer = useEffectEvent(async ({ start, end }: RangeWanted, signal: AbortSignal) => {
    try {
      const length = Math.min(end - start, RANGE_BYTES - (start % RANGE_BYTES));
      return { bytes: await toBlob(read(signal, start, length), type), size } satisfies RangeGiven;
    } catch (error) {
      if (!signal.aborted) onError(error);
      return null;
    }
  });
  useLayoutEffect(() => {
    if (!frame) return;
    const controller = new AbortController();
    frame.navigator.serviceWorker.onmessage = async ({ data, ports: [port] }) =>
      port?.postMessage(await answer(data, controller.signal));
    return () => controller.abort();
  }, [frame]);

  /** A key stays inside a frame, and this one is for the dialog around it. */
  function passEscapeOn({ key }: { key: string }): void {
    if (key === 'Escape')
      frame?.frameElement?.dispatchEvent(new KeyboardEvent('keydown', { key, bubbles: true }));
  }
  const Media = type.startsWith('audio/') ? 'audio' : 'video';
  return (
    <>
      <iframe
        className={`${Media}-player`}
        title={name}
        src={PLAYER_PAGE}
        onLoad={({ currentTarget }) => setFrame(currentTarget.contentWindow)}
      />
      {frame &&
        createPortal(
          <Media
            src={PLAYER_SOURCE}
            aria-label={name}
            style={{ position: 'fixed', inset: 0, width: '100%', height: '100%' }}
            controls
            playsInline
            onError={() => onError()}
            onKeyDown={passEscapeOn}
          />,
          frame.document.body,
        )}
    </>
  );
}
