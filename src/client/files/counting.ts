export type OnProgress = (bytes: number) => void;

/** Passes `content` on, and tells how much of it has gone by. */
export async function* counting(
  content: AsyncIterable<Uint8Array>,
  onProgress: OnProgress,
): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  for await (const piece of content) {
    bytes += piece.length;
    onProgress(bytes);
    yield piece;
  }
}
