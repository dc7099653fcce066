import { parentPort, workerData } from 'node:worker_threads';
import { errorMessage } from '../../../base/errors.js';
import { pinHome } from '../../../data/store/home.js';
import { type ChallengeResult, challenge } from './challenge.js';

export interface Outcome {
  verdict?: ChallengeResult;
  failure?: string;
}

pinHome(workerData.home);
const { home, symbol, to, interval } = workerData;
const outcome: Outcome = await challenge(home, symbol, to, interval).then(
  (verdict) => ({ verdict }),
  (error) => ({ failure: errorMessage(error) }),
);
parentPort?.postMessage(outcome);
