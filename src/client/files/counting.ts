import { observed } from './pieces.ts';

export type OnProgress = (bytes: number) => void;

/** Passes `content` on, and reports how many bytes have passed so far. */
export function counting(
  content: AsyncIterable<Uint8Array>,
  onProgress: OnProgress,
): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  return observed(content, (piece) => {
    bytes += piece.length;
    onProgress(bytes);
  });
}
