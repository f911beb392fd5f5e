// What the command line uses. This is not part of the package's public API.

export { openDirectory } from './directory.ts';
export { unchangedSinceLastSync } from './idle.ts';
export { recallDirectory, recordDirectory } from './known-directories.ts';
export { assertNotNested } from './nesting.ts';
export { runPass } from './pass.ts';
export { loadSettings } from './settings.ts';
export { outlastFullDisk } from './watch/full-disk.ts';
export { PACE, watch } from './watch/watch.ts';
