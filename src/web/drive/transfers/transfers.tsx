import { ArrowDown, ArrowUp, Ban, CircleAlert, CircleCheck, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useStore } from '../../store.ts';
import { Button, IconButton } from '../../ui/button.tsx';
import { counted, formatBytes } from '../../words.ts';
import { dismiss, type Job, jobs } from './jobs.ts';

const SHOWN_PROBLEMS = 100;

/** About what travels with each file, so that the bar is fair to many tiny ones. */
const BYTES_A_FILE = 1000;

const fractionOf = ({ bytes, movingBytes, totalBytes, files, totalFiles }: Job): number =>
  (bytes + movingBytes + files * BYTES_A_FILE) / (totalBytes + totalFiles * BYTES_A_FILE || 1);

function statusOf(job: Job): string {
  const { direction, state, totalBytes, files, totalFiles, error, problems } = job;
  const bytes = Math.min(job.bytes + job.movingBytes, totalBytes);
  const count = totalFiles > 1 ? `${files.toLocaleString()} of ${counted(totalFiles, 'file')}` : '';
  if (state === 'cancelled')
    return direction === 'up' && files > 0 ? `Cancelled after ${count}` : 'Cancelled';
  if (state === 'done') return direction === 'up' ? 'Uploaded' : 'Downloaded';
  if (state === 'failed') {
    const arrived = direction === 'up' && files > 0 ? `${counted(files, 'file')} uploaded` : '';
    if (error) return arrived ? `${error} ${arrived} before that.` : error;
    return `${arrived && `${arrived}, `}${counted(problems.length, 'item')} left out`;
  }
  if (bytes + files === 0) return totalFiles > 0 && direction === 'up' ? 'Encrypting…' : 'Preparing…';
  return `${formatBytes(bytes)} of ${formatBytes(totalBytes)}${count && ` · ${count}`}`;
}

function Transfer({ job }: { job: Job }): ReactNode {
  const { state, title, problems } = job;
  const isRunning = state === 'running';
  const Icon = {
    running: job.direction === 'up' ? ArrowUp : ArrowDown,
    done: CircleCheck,
    failed: CircleAlert,
    cancelled: Ban,
  }[state];
  function retry(): void {
    dismiss(job.id);
    job.retry?.();
  }
  return (
    <li className="transfer" data-state={state}>
      <Icon />
      <div className="lines fill">
        <strong className="clip">{title}</strong>
        {isRunning && <progress aria-label={title} value={fractionOf(job)} />}
        <p
          key={state}
          className="muted small"
          role={isRunning ? undefined : state === 'failed' ? 'alert' : 'status'}
        >
          {statusOf(job)}
        </p>
        {problems.slice(0, SHOWN_PROBLEMS).map(({ path, message }) => (
          <p key={path} className="problem small">
            {message.startsWith(`${path} `) ? message : `${path}: ${message}`}
          </p>
        ))}
        {problems.length > SHOWN_PROBLEMS && (
          <p className="muted small">and {(problems.length - SHOWN_PROBLEMS).toLocaleString()} more</p>
        )}
      </div>
      {state === 'failed' && job.retry && (
        <Button kind="quiet" onPress={retry}>
          Retry
        </Button>
      )}
      {isRunning ? (
        <Button kind="quiet" onPress={job.cancel}>
          Cancel
        </Button>
      ) : (
        <IconButton icon={X} label="Dismiss" onPress={() => dismiss(job.id)} />
      )}
    </li>
  );
}

export function Transfers(): ReactNode {
  const all = useStore(jobs);
  if (all.length === 0) return null;
  return (
    // It stays within reach over a preview, from which a download can start.
    <section className="transfers floating" aria-label="Transfers" data-react-aria-top-layer>
      <ul>
        {all.map((job) => (
          <Transfer key={job.id} job={job} />
        ))}
      </ul>
    </section>
  );
}
