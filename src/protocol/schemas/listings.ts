import * as z from 'zod';
import { extensionsOf } from '../file-types.ts';
import { LIMITS, PAGE_SIZES } from '../limits.ts';
import { pathProblem } from '../paths.ts';
import { foldCase } from '../text.ts';
import { changesCursor } from './cursors.ts';
import {
  bytes32,
  count,
  encryptedAttributes,
  encryptedPath,
  fileId,
  folderHash,
  hex64,
  numberInUrl,
  pageFields,
  pageLimit,
  pageQuery,
  rule,
  text,
  unixSeconds,
} from './fields.ts';

export const fileEntry = z.object({
  id: z.string().describe('A UUID that the file keeps for life.'),
  path_hash: bytes32,
  salted_hash: bytes32,
  size_bytes: count,
  revision_seq: count,
  revision_id: bytes32,
  encrypted_path: encryptedPath,
  encrypted_attributes: encryptedAttributes.optional().describe('Absent where the file has none.'),
  file_name: z.string().nullable(),
  relative_path: z.string().nullable(),
  arion_hash: hex64.describe('BLAKE3 of the stored blob.'),
  chunk_hashes: z.null(),
  uploaded_by: z.string(),
  created_at: unixSeconds,
  updated_at: unixSeconds,
  encrypted: z.boolean(),
});
export type FileEntry = z.output<typeof fileEntry>;

export const stateQuery = z
  .object({
    ...pageQuery(PAGE_SIZES.state),
    cursor: z
      .string()
      .regex(/^\d{1,15}\.\d{1,15}$/, 'expected the next_cursor of an earlier page')
      .optional(),
  })
  .check(
    rule(({ cursor, offset }) => (cursor && offset > 0 ? 'send cursor or offset, not both' : undefined)),
  );

export const stateResponse = z.object({
  ss58_address: z.string(),
  folder_hash: folderHash,
  files: z.array(fileEntry),
  ...pageFields,
  next_cursor: z.string().nullable(),
  changes_cursor: changesCursor,
});

const SORT_KEYS = [
  'file_name',
  'size_bytes',
  'created_at',
  'updated_at',
  'extension',
  'uploaded_by',
] as const;
export type SortKey = (typeof SORT_KEYS)[number];
export type SortOrder = 'asc' | 'desc';

const sortQuery = (key: SortKey, order: SortOrder) => ({
  sort_by: z.enum(SORT_KEYS).catch(key).optional().default(key),
  sort_order: z
    .string()
    .toLowerCase()
    .pipe(z.enum(['asc', 'desc']))
    .catch(order)
    .optional()
    .default(order)
    .meta({
      enum: ['asc', 'desc'],
      description: 'In upper or lower case. Any other value means the default.',
    }),
});

const typeNames = (list: string): string[] =>
  list.split(',').map((name) => foldCase(name.trim().normalize()));
const isExtension = (name: string): boolean => /^(\.[^./\\\p{Cc}]+)+$/u.test(name);

function fileTypeProblem(list: string): string | undefined {
  const unknown = typeNames(list).find((name) => !isExtension(name) && !extensionsOf(name));
  if (unknown === undefined) return undefined;
  return `${JSON.stringify(unknown)} is neither a category, such as image, nor an extension, such as .png`;
}

/** Parses a list of categories and extensions into the file name endings that they stand for. */
const fileType = text(1024, 'invalid_file_type')
  .check(rule(fileTypeProblem, 'invalid_file_type'))
  .transform((list) => [...new Set(typeNames(list).flatMap((name) => extensionsOf(name) ?? name))]);

const filterQuery = { file_type: fileType.optional(), uploaded_by: text(LIMITS.addressBytes).optional() };

const directoryPath = z
  .string()
  .overwrite((path) => path.replace(/\/$/, '').normalize('NFC'))
  .check(rule((path) => (path === '' ? undefined : pathProblem(path)), 'invalid_path'));

export const browseQuery = z.object({
  path: directoryPath.default(''),
  ...filterQuery,
  ...sortQuery('file_name', 'asc'),
  ...pageQuery(PAGE_SIZES.browse),
});
export type BrowseQuery = z.output<typeof browseQuery>;

const subfolder = z.object({ name: z.string(), file_count: count, total_bytes: count });
export type Subfolder = z.output<typeof subfolder>;

export const browseResponse = z.object({
  ss58_address: z.string(),
  folder_hash: folderHash,
  path: z.string(),
  folders: z.array(subfolder),
  files: z.array(fileEntry),
  ...pageFields,
});

export const findFilesQuery = z.object({
  path_hashes: z
    .string()
    .transform((list) => list.split(','))
    .pipe(z.array(hex64).max(LIMITS.filesToFind))
    .describe('In hex, with commas between them.'),
});
export const findFilesResponse = z.object({ files: z.array(fileEntry) });

export const directoryQuery = z.object({
  path: directoryPath.default(''),
  recursive: z.stringbool().default(false),
  cursor: z.string().optional(),
  limit: pageLimit(PAGE_SIZES.state),
});
export type DirectoryQuery = z.output<typeof directoryQuery>;

export const directoryResponse = z.object({
  files: z.array(fileEntry),
  folders: z
    .array(
      subfolder.extend({
        sample: fileEntry.nullable().describe('One of its files, whose sealed path proves its name.'),
      }),
    )
    .nullable()
    .describe('Null if recursive, after the first page, or if there are too many subdirectories.'),
  has_hidden_names: z.boolean().describe('Some files have no plaintext path, and may be in any directory.'),
  next_cursor: z.string().nullable(),
  changes_cursor: changesCursor,
});

export const searchQuery = z.object({
  q: text(LIMITS.queryCharacters, 'q_too_long').optional(),
  ...filterQuery,
  size_min: numberInUrl.optional(),
  size_max: numberInUrl.optional(),
  date_from: numberInUrl.optional(),
  date_to: numberInUrl.optional(),
  folder_hash: folderHash.optional(),
  file_id: fileId.optional().describe('The path_hash, in hex.'),
  ...sortQuery('created_at', 'desc'),
  ...pageQuery(PAGE_SIZES.search),
});
export type SearchQuery = z.output<typeof searchQuery>;

export const searchResponse = z.object({
  ss58_address: z.string(),
  files: z.array(fileEntry.extend({ folder_hash: z.string(), folder_label: z.string() })),
  ...pageFields,
});
