import { createRandom, deriveSeed } from '../../../base/random.js';

/** BARCAST_FAULT_ROUNDS=10 makes ten times the faults, and BARCAST_FAULT_SEED makes them at other points. */
export const ROUNDS = Number(process.env.BARCAST_FAULT_ROUNDS ?? 1);
const SEED = Number(process.env.BARCAST_FAULT_SEED ?? 1);

export const TIMEOUT_MS = ROUNDS * 180_000;

/** How many processes each test must kill in the midst of their work, in a round. */
export const KILLS = {
  ingest: 50,
  'first ingest': 42,
  train: 16,
  promote: 18,
  rollback: 18,
  remove: 20,
  'remove bars': 10,
  prune: 10,
  'pushed bars': 10,
  'pushed trades': 8,
  feed: 8,
};

/** Each test has a sequence of its own, whichever others run. */
export const randomFor = (name: string) => createRandom(deriveSeed(SEED, ...Buffer.from(name)));
