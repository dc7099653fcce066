// The entry point of a helper thread.
import { parentPort } from 'node:worker_threads';
import { type Invitation, joinTeam } from '../threads/team.js';
import { type BoostingJob, boostingTasks } from './boosted.js';
import { type ForestJob, forestTasks } from './forest.js';

parentPort?.on('message', (invitation: Invitation<BoostingJob | ForestJob>) => {
  const { job, thread } = invitation;
  joinTeam(invitation, job.kind === 'forest' ? forestTasks(job, thread) : boostingTasks(job));
});
