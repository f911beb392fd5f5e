// What our own apps need beyond index.ts. The package does not export it, so it may change in any release.

export { Diagnosis, failsEveryFile, hasCode, isDenial, isOutage, unlessNotFound } from './base/errors.ts';
export { collect, pagesOf } from './base/pages.ts';
export { inParallel, inParallelBySize } from './base/pool.ts';
export { openShortBlob, sealBlob } from './crypto/cipher.ts';
export { folderHashOf } from './crypto/keys.ts';
export { newNames, type RenameRule } from './edit/new-names.ts';
export { substitution } from './edit/substitution.ts';
export { undoRecord } from './edit/undo-record.ts';
export { type Children, childrenOf } from './files/children.ts';
export { readFrames, sourceChanged } from './files/content.ts';
export { type FolderRef, folderRefOf } from './files/context.ts';
export { isReadable } from './files/entries.ts';
export { counting } from './files/pieces.ts';
export { folderInfo, registerFolder, unregisterFolder, watchForRemoval } from './files/registration.ts';
export { clashOf, directoriesOf, isDirectoryAt, isEmpty, isFileAt, partOf } from './files/tree.ts';
export { serverProblem } from './http/connection.ts';
export { PROXY_LOGIN } from './http/gateways.ts';
export { type LinkedInit, type Sent, Stall } from './http/stall.ts';
export { directoryIn } from './listing/list-parts.ts';
export { isQuiet } from './listing/mirror.ts';
export { folderAgainstPhrase, holdsEncryptedFiles, labelsToCheck } from './past/phrase-check.ts';
export { whoami } from './routes/client.ts';
export { shareRoutes } from './routes/shares.ts';
export { linkPasswordProblem } from './shares/create.ts';
export { type Forgetting, linksLeftBy } from './shares/forgetting.ts';
export { parseLink, tokenOf } from './shares/link.ts';
export { makerOf, originOf, shareLifetimes } from './shares/shares.ts';
