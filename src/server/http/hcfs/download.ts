import { create as contentDisposition } from 'content-disposition';
import { fileParams, NO_FOLDER } from '../../../protocol/schemas/fields.ts';
import { type FileRow, findFile } from '../../registry/core/file-rows.ts';
import type { FolderScope } from '../../registry/core/scope.ts';
import type { FileState } from '../../registry/core/states.ts';
import { type Download, openDownload } from '../../transfer/download.ts';
import type { BlobRef } from '../../transfer/read-blob.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { binary } from '../bodies/pieces.ts';
import { type Reply, type Route, route } from '../route.ts';
import { etagOf, requestedRead } from './conditions.ts';

/** The response headers that a browser's script may read only if CORS exposes them. */
export const DOWNLOAD_HEADERS = [
  'X-Size-Bytes',
  'X-Revision-Id',
  'X-Revision-Seq',
  'X-File-Id',
  'X-Ss58-Address',
  'X-Folder-Hash',
  'ETag',
  'Accept-Ranges',
  'Content-Range',
  'Content-Disposition',
];

export function blobResponse(
  { file, wanted, body }: Download<BlobRef>,
  own: Record<string, string>,
): Response {
  const headers = new Headers({ ...own, 'Accept-Ranges': 'bytes', 'X-Content-Type-Options': 'nosniff' });
  if (wanted.read === 'nothing') return new Response(null, { status: 304, headers });

  const range = wanted.read === 'bytes' ? wanted.range : undefined;
  headers.set('Content-Type', 'application/octet-stream');
  headers.set('Content-Length', `${range?.length ?? file.blob_bytes}`);
  if (range) {
    const last = range.offset + range.length - 1;
    headers.set('Content-Range', `bytes ${range.offset}-${last}/${file.blob_bytes}`);
  }
  return new Response(body, { status: range ? 206 : 200, headers });
}

function render({ folder, ...download }: Download<FileState> & { folder: FolderScope }): Response {
  const { file } = download;
  return blobResponse(download, {
    'X-Size-Bytes': `${file.size_bytes}`,
    'X-Revision-Id': file.revision_id,
    'X-Revision-Seq': `${file.revision_seq}`,
    'X-File-Id': file.path_hash,
    // An address never contains a percent sign, so this encoding is reversible.
    'X-Ss58-Address': folder.account.replace(/[^!-~]+/gu, encodeURIComponent),
    'X-Folder-Hash': folder.folderHash,
    ETag: etagOf(file),
    'Content-Disposition': contentDisposition(file.file_name ?? file.leaf ?? undefined),
    'Cache-Control': 'private, no-cache, no-transform',
  });
}

export const blob: Reply<Parameters<typeof render>[0]> = {
  content: { 'application/octet-stream': binary },
  alsoAnswers: { 206: 'The range asked for', 304: 'If-None-Match names the current content' },
  render,
};

/** The two URLs of a file: with its folder, and without one for a plain file that has no folder. */
export const fileUrls = (verb: string) => [
  { path: `/${verb}/{ss58_address}/{folder_hash}/{file_id}`, params: fileParams },
  { path: `/${verb}/{ss58_address}/{file_id}`, params: fileParams.omit({ folder_hash: true }) },
];

export const downloadRoutes: Route[] = fileUrls('download').map((url) =>
  route({
    ...url,
    method: 'GET',
    summary: "Stream a file's blob, or a range of it",
    guard: tokenThatMay('read'),
    reply: blob,
    errors: ['not_found', 'range_not_satisfiable', 'storage_inconsistency', 'storage_unavailable'],
    async handle({ caller, params, stores, request }) {
      const folder = caller.folder({ folder_hash: NO_FOLDER, ...params });
      const find = (): Promise<FileRow> => findFile(folder, 'path_hash', params.file_id);
      const download = await openDownload(stores, find, (file) => requestedRead(request, file, etagOf(file)));
      return { folder, ...download };
    },
  }),
);
