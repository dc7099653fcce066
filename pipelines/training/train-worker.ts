// Trains one symbol for `trainMany`.
import { parentPort, workerData } from 'node:worker_threads';
import { explainError } from '../../base/errors.js';
import { train } from './train.js';
import type { TrainingJob, TrainingNews } from './train-many.js';

const { home, symbol, options }: TrainingJob = workerData;
const post = (news: TrainingNews) => parentPort?.postMessage(news);
const stopping = new AbortController();
parentPort?.once('message', () => stopping.abort());

try {
  const onProgress = ({ done = 0 }) => post({ done });
  post({ run: await train(home, symbol, { ...options, onProgress, signal: stopping.signal }) });
} catch (error) {
  const known = explainError(error);
  if (!known) throw error;
  const { kind, problem, cure, field } = known;
  post({ failure: { kind, problem, cure, field } });
}
