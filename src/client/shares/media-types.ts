import { splitExtension } from '../../protocol/paths.ts';

export const UNKNOWN_TYPE = 'application/octet-stream';

/** A hint for other HCFS clients. Nothing authenticates it, so our own go by the sealed name. */
const TYPES: Record<string, string> = {
  '.gif': 'image/gif',
  '.jpeg': 'image/jpeg',
  '.jpg': 'image/jpeg',
  '.json': 'application/json',
  '.mp3': 'audio/mpeg',
  '.mp4': 'video/mp4',
  '.pdf': 'application/pdf',
  '.png': 'image/png',
  '.txt': 'text/plain',
  '.webp': 'image/webp',
  '.zip': 'application/zip',
};

export const mediaTypeOf = (name: string): string =>
  TYPES[splitExtension(name).extension.toLowerCase()] ?? UNKNOWN_TYPE;
