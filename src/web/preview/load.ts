import { MiB } from '../../protocol/limits.ts';
import { splitExtension } from '../../protocol/paths.ts';
import { downloadWorker, toBlob } from '../download/save.ts';

export type Shown =
  | { kind: 'image' | 'audio' | 'video'; url: string }
  | { kind: 'text'; text: string; isCut: boolean }
  | { kind: 'pdf'; blob: Blob }
  | { kind: 'player'; type: string }
  | { kind: 'none'; reason: string };

// The type comes from this table, never from the file or the server, and none of these runs as a page.
const MEDIA_TYPES = new Map<string, string>(
  Object.entries({
    'image/png': 'png apng',
    'image/jpeg': 'jpg jpeg',
    'image/gif': 'gif',
    'image/webp': 'webp',
    'image/avif': 'avif',
    'image/heic': 'heic',
    'image/bmp': 'bmp',
    'image/x-icon': 'ico',
    'image/svg+xml': 'svg',
    'audio/mpeg': 'mp3',
    'audio/wav': 'wav',
    'audio/ogg': 'ogg oga opus',
    'audio/flac': 'flac',
    'audio/mp4': 'm4a aac',
    'video/mp4': 'mp4 m4v mov',
    'video/webm': 'webm mkv',
    'video/ogg': 'ogv',
    'application/pdf': 'pdf',
  }).flatMap(([type, list]) => list.split(' ').map((extension) => [`.${extension}`, type] as const)),
);

/** Larger audio and video is streamed where possible. Any other preview is loaded in full. */
const PLAYED_WHOLE_BYTES = 8 * MiB;
const MEDIA_BYTES = 256 * MiB;
const TEXT_BYTES = MiB / 2;

export const mediaTypeOf = (name: string): string | undefined =>
  MEDIA_TYPES.get(splitExtension(name).extension.toLowerCase());

function decodeText(bytes: Uint8Array): string | undefined {
  const encoding = { '255,254': 'utf-16le', '254,255': 'utf-16be' }[bytes.subarray(0, 2).join()];
  if (!encoding && bytes.includes(0)) return undefined;
  try {
    // As a stream, because the text may have been cut inside a character.
    return new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: true });
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

async function* startOf(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  for await (const piece of pieces) {
    yield piece;
    bytes += piece.length;
    if (bytes >= TEXT_BYTES) return;
  }
}

/** An SVG under a blob URL would be a page of our origin once opened in a tab. A data URL has no origin. */
function dataUrlOf(blob: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}

/** Loads a preview. A file with an unknown extension is tried as text. The result is valid until `signal` aborts. */
export async function loadPreview(
  name: string,
  size: number,
  pieces: AsyncIterable<Uint8Array>,
  signal: AbortSignal,
  hasRanges = false,
): Promise<Shown> {
  const type = mediaTypeOf(name);
  if (!type) {
    const start = await toBlob(startOf(pieces), '');
    const text = decodeText(new Uint8Array(await start.arrayBuffer()));
    if (text === undefined) return { kind: 'none', reason: 'This kind of file cannot be shown here.' };
    return { kind: 'text', text, isCut: start.size < size };
  }
  const couldStream = hasRanges && size > PLAYED_WHOLE_BYTES && /^(audio|video)\//.test(type);
  if (couldStream && (await downloadWorker())) return { kind: 'player', type };
  if (size > MEDIA_BYTES) return { kind: 'none', reason: 'This file is too large to show here.' };
  const blob = await toBlob(pieces, type);
  if (type === 'application/pdf') return { kind: 'pdf', blob };
  if (type === 'image/svg+xml') return { kind: 'image', url: await dataUrlOf(blob) };
  signal.throwIfAborted();
  const url = URL.createObjectURL(blob);
  signal.addEventListener('abort', () => URL.revokeObjectURL(url));
  return { kind: type.split('/')[0] as 'image' | 'audio' | 'video', url };
}
