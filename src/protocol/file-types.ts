export const CATEGORIES = ['image', 'video', 'audio', 'document', 'pdf', 'archive', 'code', 'other'] as const;
export type Category = (typeof CATEGORIES)[number];

const EXTENSIONS: Record<Exclude<Category, 'other'>, string> = {
  image: 'png jpg jpeg gif webp svg bmp ico tiff',
  video: 'mp4 mov avi mkv webm flv wmv',
  audio: 'mp3 wav ogg flac aac m4a wma',
  document: 'doc docx xls xlsx ppt pptx txt csv rtf',
  pdf: 'pdf',
  archive: 'zip rar 7z tar gz bz2',
  code: 'js ts py rs go java c cpp html css json',
};

const CATEGORY_BY_EXTENSION = new Map<string, Category>(
  Object.entries(EXTENSIONS).flatMap(([category, list]) =>
    list.split(' ').map((extension) => [`.${extension}`, category as Category] as const),
  ),
);

/** `extension` is in lower case and has its dot. */
export const categoryOf = (extension: string): Category => CATEGORY_BY_EXTENSION.get(extension) ?? 'other';

/** The extensions of a category that can be searched for, or undefined if `name` is not one. */
export function extensionsOf(name: string): string[] | undefined {
  const extensions = [...CATEGORY_BY_EXTENSION].filter(([, category]) => category === name);
  return extensions.length > 0 ? extensions.map(([extension]) => extension) : undefined;
}

export const SOURCES = ['desktop', 'console', 'mobile', 'other'] as const;
export type Source = (typeof SOURCES)[number];

export const sourceOf = (declared: string): Source =>
  SOURCES.find((source) => source === declared.toLowerCase()) ?? 'other';
