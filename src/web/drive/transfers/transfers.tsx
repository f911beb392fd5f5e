import { ArrowDown, ArrowUp, Ban, CircleAlert, CircleCheck, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useStore } from '../../store.ts';
import { Button, IconButton } from '../../ui/button.tsx';
import { Progress } from '../../ui/states.tsx';
import { counted, formatSize } from '../../words.ts';
import { dismiss, type Job, jobs } from './jobs.ts';

const SHOWN_PROBLEMS = 3;

function statusOf({ direction, state, bytes, totalBytes, error, problems }: Job): string {
  if (state === 'cancelled') return 'Cancelled';
  if (state === 'done') return direction === 'up' ? 'Uploaded' : 'Downloaded';
  if (state === 'failed') return error ?? `${counted(problems.length, 'file')} left out`;
  if (bytes === 0) return direction === 'up' ? 'Encrypting…' : 'Starting…';
  return `${formatSize(bytes)} of ${formatSize(totalBytes)}`;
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
  return (
    <li className="transfer" data-state={state}>
      <Icon />
      <div>
        <strong className="clip">{title}</strong>
        {isRunning && <Progress label={title} fraction={job.bytes / (job.totalBytes || 1)} />}
        <p
          key={state}
          className="muted small"
          role={isRunning ? undefined : state === 'failed' ? 'alert' : 'status'}
        >
          {statusOf(job)}
        </p>
        {problems.slice(0, SHOWN_PROBLEMS).map(({ path, message }) => (
          <p key={path} className="problem small">
            {path}: {message}
          </p>
        ))}
      </div>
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
    <section className="transfers" aria-label="Transfers" data-react-aria-top-layer>
      <ul>
        {all.map((job) => (
          <Transfer key={job.id} job={job} />
        ))}
      </ul>
    </section>
  );
}
