import { File, FileArchive, FileCode, FileText, Film, Folder, Image, Music } from 'lucide-react';
import type { ReactNode } from 'react';
import { categoryOf } from '../../protocol/file-types.ts';
import { splitExtension } from '../../protocol/paths.ts';

const ICONS = {
  directory: Folder,
  image: Image,
  video: Film,
  audio: Music,
  document: FileText,
  pdf: FileText,
  archive: FileArchive,
  code: FileCode,
  other: File,
};

export function FileIcon({ name, isDirectory }: { name: string; isDirectory?: boolean }): ReactNode {
  const kind = isDirectory ? 'directory' : categoryOf(splitExtension(name).extension.toLowerCase());
  const Icon = ICONS[kind];
  return <Icon className="file-icon" data-kind={kind} />;
}
