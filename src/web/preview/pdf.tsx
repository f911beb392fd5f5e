import { GlobalWorkerOptions, getDocument, type PDFDocumentProxy } from 'pdfjs-dist/legacy/build/pdf.mjs';
import { type ReactNode, useCallback, useEffect, useRef, useState } from 'react';
import { Alert, Loading } from '../ui/states.tsx';
import { useLoaded } from '../use-async.ts';

// Pages are drawn as pictures, so nothing in a PDF runs, and phones, which have no viewer to embed, show it too.

GlobalWorkerOptions.workerSrc = '/assets/pdf/worker.js';

function Page({ pdf, number }: { pdf: PDFDocumentProxy; number: number }): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  const [isNear, setNear] = useState(false);
  const [aspectRatio, setAspectRatio] = useState(Math.SQRT1_2);
  useEffect(() => {
    const root = frame.current?.closest('.preview');
    const observer = new IntersectionObserver((seen) => setNear(seen.at(-1)?.isIntersecting ?? false), {
      root,
      rootMargin: '100%',
    });
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);

  // Only pages near the view have a canvas: a long document would otherwise take gigabytes.
  const draw = useCallback(
    (canvas: HTMLCanvasElement | null) => {
      if (!canvas) return;
      pdf
        .getPage(number)
        .then((page) => {
          const { width, height } = page.getViewport({ scale: 1 });
          const viewport = page.getViewport({
            scale: (canvas.clientWidth * Math.max(devicePixelRatio, 1.5)) / width,
          });
          setAspectRatio(width / height);
          Object.assign(canvas, { width: viewport.width, height: viewport.height });
          return page.render({ canvas, viewport }).promise;
        })
        // A page that cannot be drawn stays blank, as in any viewer.
        .catch(() => {});
    },
    [pdf, number],
  );
  return (
    <div ref={frame} className="pdf-page" style={{ aspectRatio }} role="img" aria-label={`Page ${number}`}>
      {isNear && <canvas ref={draw} />}
    </div>
  );
}

export default function Pdf({ blob }: { blob: Blob }): ReactNode {
  const { value: pdf, error } = useLoaded(
    useCallback(
      async (signal: AbortSignal) => {
        const task = getDocument({
          data: await blob.arrayBuffer(),
          useWasm: false,
          wasmUrl: '/assets/pdf/',
          verbosity: 0,
        });
        signal.addEventListener('abort', () => task.destroy());
        return task.promise;
      },
      [blob],
    ),
  );
  if (error) return <Alert>This PDF is damaged or has a password. Download it to open it.</Alert>;
  if (!pdf) return <Loading />;
  const numbers = Array.from({ length: pdf.numPages }, (_, index) => index + 1);
  return (
    <div className="pdf stack">
      {numbers.map((number) => (
        <Page key={number} pdf={pdf} number={number} />
      ))}
    </div>
  );
}
