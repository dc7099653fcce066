import { createRandom, deriveSeed } from '../../../base/random.js';

/** BARCAST_FAULT_ROUNDS=10 makes ten times the faults, and BARCAST_FAULT_SEED makes them at other points. */
export const ROUNDS = Number(process.env.BARCAST_FAULT_ROUNDS ?? 1);
const SEED = Number(process.env.BARCAST_FAULT_SEED ?? 1);

export const TIMEOUT_MS = ROUNDS * 180_000;

/** How many processes each test must kill in the midst of their work, in a round. */
export const KILLS = {
  ingest: 52,
  'first ingest': 16,
  train: 22,
  promote: 14,
  rollback: 14,
  remove: 30,
  prune: 16,
  'pushed bars': 14,
  'pushed trades': 12,
  feed: 10,
};

/** Each test has a sequence of its own, whichever others run. */
export const randomFor = (name: string) => createRandom(deriveSeed(SEED, ...Buffer.from(name)));
