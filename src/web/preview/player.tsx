import { type ReactNode, useEffectEvent, useLayoutEffect, useState } from 'react';
import { createPortal } from 'react-dom';
import { MiB } from '../../protocol/limits.ts';
import { PLAYER_PAGE, PLAYER_SOURCE, type RangeGiven, type RangeWanted } from '../download/messages.ts';
import { toBlob } from '../download/save.ts';

// Audio and video play while they download, and you can seek in them. The service worker passes the player's range
// requests to this page. It sees only requests from pages in its scope, so the player is in an iframe.

export type ReadRange = (signal: AbortSignal, offset: number, length: number) => AsyncIterable<Uint8Array>;

interface PlayerProps {
  name: string;
  size: number;
  /** The media type, of audio or video. */
  type: string;
  read: ReadRange;
  /** No `cause` means that the browser cannot play the file. */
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

  /** Key events do not leave an iframe, so Escape is forwarded to the dialog around it. */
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
