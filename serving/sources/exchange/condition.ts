// What one symbol's feed says of itself. It is `live` only while there is evidence that no trade is being missed.
import { BarcastError, errorMessage } from '../../../base/errors.js';
import { formatMinute } from '../../../base/time.js';
import { counted } from '../../../base/wording.js';
import type { FeedState, SymbolIntake } from '../../../data/feed/source.js';

export type Wanted = 'Missed trades' | 'Missed bars';

/**
 * `unheard`: nothing is known of the symbol yet. `behind`: a gap is being filled. `silent`: REST has trades that
 * the stream did not bring. `unconfirmed`: the stream brings none, and REST cannot say whether there are any.
 */
export type Doubt = 'unheard' | 'behind' | 'silent' | 'unconfirmed';

export class Condition {
  /** How many minutes are missing or incomplete. */
  lacking = () => 0;
  /** Minutes that are too old to be repaired. */
  tooOld: { from: number; to: number } | undefined;
  readonly #intake: SymbolIntake;
  /** Why REST could not give something when it was last asked. */
  readonly #troubles = new Map<Wanted, string>();
  #connection: { state: FeedState; detail?: string } = { state: 'connecting' };
  #doubt: Doubt | undefined = 'unheard';

  constructor(intake: SymbolIntake) {
    this.#intake = intake;
  }

  get stopped(): boolean {
    return this.#connection.state === 'stopped';
  }

  get doubt(): Doubt | undefined {
    return this.#doubt;
  }

  setDoubt(doubt: Doubt | undefined): void {
    this.#doubt = doubt;
    this.report();
  }

  /** The state of the connection that carries the symbol. A stopped feed stays so, and says it once. */
  setConnection(state: 'live' | 'reconnecting' | 'stopped', detail?: string): void {
    if (this.stopped) return;
    this.#connection = { state, detail };
    if (this.stopped) this.#intake.report(state, detail);
    this.report();
  }

  /** Without an error, the trouble is over. */
  setTrouble(wanted: Wanted, error?: unknown): void {
    const reason = error instanceof BarcastError ? error.problem : errorMessage(error);
    if (error === undefined) this.#troubles.delete(wanted);
    else this.#troubles.set(wanted, `${wanted} cannot be fetched. ${reason}`);
    this.report();
  }

  report(): void {
    if (!this.stopped) this.#intake.report(...this.#describe());
  }

  #describe(): [FeedState, string | undefined] {
    const { state, detail } = this.#connection;
    const trouble = this.#troubles.get('Missed trades') ?? this.#troubles.get('Missed bars');
    if (state !== 'live') return [state, detail];
    if (this.#doubt === 'unheard') return ['connecting', trouble && `No trade has come yet. ${trouble}`];
    if (this.#doubt === 'silent') {
      return ['reconnecting', 'The stream left out trades that REST has, so they are taken from there.'];
    }
    if (this.#doubt === 'unconfirmed') {
      return [
        'reconnecting',
        `The stream has fallen silent, and the market may not have. ${trouble ?? ''}`.trim(),
      ];
    }
    const [lacking, { tooOld }] = [this.lacking(), this];
    const sentences = [
      (lacking > 0 || this.#doubt) && trouble,
      lacking > 0 && trouble && `Missing or incomplete: ${counted(lacking, 'minute')}.`,
      tooOld &&
        `The bars from ${formatMinute(tooOld.from)} to ${formatMinute(tooOld.to)} UTC are too old to be repaired here: use "barcast fetch".`,
    ];
    return [this.#doubt ? 'catching-up' : 'live', sentences.filter(Boolean).join(' ') || undefined];
  }
}
