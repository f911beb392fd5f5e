import { CircleCheck, Download } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { SharedFile } from '../../client/index.ts';
import { counting } from '../../client/internal.ts';
import { categoryOf } from '../../protocol/file-types.ts';
import { MiB } from '../../protocol/limits.ts';
import { splitExtension } from '../../protocol/paths.ts';
import { save } from '../download/save.ts';
import { mediaTypeOf } from '../preview/load.ts';
import { Preview } from '../preview/preview.tsx';
import { Button } from '../ui/button.tsx';
import { Card } from '../ui/card.tsx';
import { FileIcon } from '../ui/file-icon.tsx';
import { Alert, Notice } from '../ui/states.tsx';
import { useAttempt } from '../use-async.ts';
import { formatBytes } from '../words.ts';

/** A preview is fetched unasked, perhaps over a phone's data plan. Of a text, only the start is. */
const IMAGE_BYTES = 20 * MiB;
const PLAIN_TEXTS = ['.txt', '.md', '.csv', '.tsv', '.log'];

function hasPreview({ name, size }: SharedFile): boolean {
  const type = mediaTypeOf(name);
  if (type) return type.startsWith('image/') && size <= IMAGE_BYTES;
  const extension = splitExtension(name).extension.toLowerCase();
  return PLAIN_TEXTS.includes(extension) || categoryOf(extension) === 'code';
}

const askBeforeLeaving = (event: Event): void => event.preventDefault();

function Saving({ file }: { file: SharedFile }): ReactNode {
  const { name, size } = file;
  const [running, setRunning] = useState<AbortController>();
  const [bytes, setBytes] = useState(0);
  const [isSaved, setSaved] = useState(false);
  const { error, run } = useAttempt();

  async function download(): Promise<void> {
    const controller = new AbortController();
    const { signal } = controller;
    setRunning(controller);
    setBytes(0);
    setSaved(false);
    addEventListener('beforeunload', askBeforeLeaving);
    try {
      await save({ name, size, pieces: counting(file.download(signal), setBytes) }, signal);
      setSaved(true);
    } catch (failure) {
      // Cancelled here, or in the browser's own list of downloads.
      if (!(failure instanceof DOMException && failure.name === 'AbortError')) throw failure;
    } finally {
      removeEventListener('beforeunload', askBeforeLeaving);
      setRunning(undefined);
    }
  }

  return (
    <>
      <Alert>{error}</Alert>
      {isSaved && <Notice icon={CircleCheck}>Decrypted and checked. Look for it in your downloads.</Notice>}
      <Button kind="primary" icon={Download} isPending={running !== undefined} onPress={() => run(download)}>
        Download
      </Button>
      {running && (
        <div className="saving">
          <progress aria-label="Download progress" value={bytes / (size || 1)} />
          <p className="muted small">
            {formatBytes(bytes)} of {formatBytes(size)}. Keep this page open.
          </p>
          <Button kind="quiet" onPress={() => running.abort()}>
            Cancel
          </Button>
        </div>
      )}
    </>
  );
}

export function FileCard({ file, facts }: { file: SharedFile; facts: string }): ReactNode {
  const isShown = hasPreview(file);
  const title = (
    <span className="shared-name">
      <FileIcon name={file.name} />
      <bdi>{file.name}</bdi>
    </span>
  );
  return (
    <Card title={title} lead={facts} wide={isShown}>
      <Saving file={file} />
      {isShown && <Preview name={file.name} size={file.size} open={file.download} />}
    </Card>
  );
}
