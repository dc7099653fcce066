import { pause } from '../../base/http/back-off.js';

/** A token bucket: `burst` may be spent at once, and `perSecond` comes back each second. */
export class Budget {
  readonly #burst: number;
  readonly #perMs: number;
  #left: number;
  #countedAt = performance.now();
  #heldUntil = 0;

  constructor(burst: number, perSecond: number) {
    this.#burst = burst;
    this.#left = burst;
    this.#perMs = perSecond / 1000;
  }

  /** How much longer nothing may be spent. */
  get heldMs(): number {
    return Math.max(0, this.#heldUntil - performance.now());
  }

  /** Stops all spending for a while. It then starts again at the steady rate, not with a burst. */
  hold(ms: number): void {
    this.#heldUntil = Math.max(this.#heldUntil, performance.now() + ms);
    this.#countedAt = this.#heldUntil;
    this.#left = Math.min(this.#left, 1);
  }

  /** Waits until `weight` can be spent, and spends it. */
  async spend(weight: number, signal?: AbortSignal): Promise<void> {
    for (;;) {
      signal?.throwIfAborted();
      const elapsed = Math.max(0, performance.now() - this.#countedAt);
      this.#left = Math.min(this.#burst, this.#left + elapsed * this.#perMs);
      this.#countedAt += elapsed;
      const wait = Math.max(this.heldMs, (Math.min(weight, this.#burst) - this.#left) / this.#perMs);
      if (wait <= 0) break;
      await pause(Math.ceil(wait), signal);
    }
    this.#left -= weight;
  }
}
