/** What the user has handed over, with paths relative to where it is to go. */
export interface Sources {
  files: { path: string; file: File }[];
  emptyDirectories: string[];
}

export const chosenFiles = async (files: File[]): Promise<Sources> => ({
  files: files.map((file) => ({ path: file.webkitRelativePath || file.name, file })),
  emptyDirectories: [],
});

async function childrenOf(directory: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const reader = directory.createReader();
  const children: FileSystemEntry[] = [];
  // Each call gives a hundred at most.
  for (;;) {
    const some = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (some.length === 0) return children;
    children.push(...some);
  }
}

async function walk(entry: FileSystemEntry, path: string, found: Sources): Promise<void> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) =>
      (entry as FileSystemFileEntry).file(resolve, reject),
    );
    found.files.push({ path, file });
    return;
  }
  const children = await childrenOf(entry as FileSystemDirectoryEntry);
  if (children.length === 0) found.emptyDirectories.push(path);
  for (const child of children) await walk(child, `${path}/${child.name}`, found);
}

export async function droppedFiles({ items }: DataTransfer): Promise<Sources> {
  // The browser empties `items` when the event ends, so all are taken before the first wait.
  const dropped = [...items].map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  const found: Sources = { files: [], emptyDirectories: [] };
  for (const { entry, file } of dropped) {
    if (entry?.isDirectory) await walk(entry, entry.name, found);
    else if (file) found.files.push({ path: file.name, file });
  }
  return found;
}
