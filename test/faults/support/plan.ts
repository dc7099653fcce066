import { createRandom, deriveSeed } from '../../../base/random.js';

/** BARCAST_FAULT_ROUNDS=10 makes ten times the faults, and BARCAST_FAULT_SEED makes them at other points. */
export const ROUNDS = Number(process.env.BARCAST_FAULT_ROUNDS ?? 1);
const SEED = Number(process.env.BARCAST_FAULT_SEED ?? 1);

export const TIMEOUT_MS = ROUNDS * 180_000;

/** How many processes each test must kill in the midst of their work, in a round. */
export const KILLS = {
  ingest: 40,
  'first ingest': 34,
  train: 16,
  promote: 14,
  rollback: 14,
  remove: 20,
  'remove bars': 10,
  prune: 10,
  'ingest days': 4,
  'replace a series': 3,
  'remove rows': 3,
  'remove a series': 3,
  'train hours': 2,
  'promote hours': 2,
  'rollback hours': 2,
  'prune hours': 2,
  'pushed series': 3,
  'replaced hourly bars': 3,
  'pushed bars': 10,
  'pushed trades': 8,
  feed: 8,
};

/** Each test has a sequence of its own, whichever others run. */
export const randomFor = (name: string) => createRandom(deriveSeed(SEED, ...Buffer.from(name)));
