// npm run bench -- boosted [small|large] [--peer NAME]
import type { Benchmark } from '../harness/benchmark.js';
import { type Contest, lightGbmVariants, runContest } from '../models/fitting.js';
import { BOOSTED_SETTINGS } from '../models/peers.js';

const contest: Contest = {
  learner: 'boosted',
  settings: BOOSTED_SETTINGS,
  peers: (threads) => ({
    LightGBM: [...lightGbmVariants(threads), ...lightGbmVariants(threads, { use_quantized_grad: true })],
    XGBoost: threads.map((nthread) => ({ nthread })),
  }),
};

export default ((args) => runContest(contest, args)) satisfies Benchmark;
