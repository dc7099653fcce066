// The entry point of a helper thread.
import { parentPort } from 'node:worker_threads';
import { type Invitation, joinTeam, type Tasks } from '../threads/team.js';
import { type BoostingJob, boostingTasks } from './boosted.js';
import { type ForestJob, forestTasks } from './forest.js';

type Job = BoostingJob | ForestJob;

function tasksOf({ job, thread }: Invitation<Job>): Tasks {
  return job.kind === 'forest' ? forestTasks(job, thread) : boostingTasks(job, thread);
}

parentPort?.on('message', (invitation: Invitation<Job>) => joinTeam(invitation, tasksOf(invitation)));
