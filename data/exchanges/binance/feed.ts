import { setMaxListeners } from 'node:events';
import { refuseUsage } from '../../../base/checks.js';
import { isWebAddress } from '../../../base/http/address.js';
import { formatCount, quoted } from '../../../base/wording.js';
import { parseSymbol } from '../../bars/symbol.js';
import type { Source } from '../../feed/source.js';
import { readStreamMessage } from './messages.js';
import { absentRestClient, createRestClient } from './rest.js';
import { keepStreaming, type STREAM_TIMING, type StreamListener, streamUrl } from './stream.js';
import { SymbolFeed } from './symbol-feed.js';

const BINANCE = { feedUrl: 'wss://stream.binance.com:9443', restUrl: 'https://api.binance.com' };
const MOST_STREAMS = 1024;

export interface ExchangeOptions {
  /** Binance's spot stream by default. */
  feedUrl?: string;
  /** Binance's by default, unless `feedUrl` is set: one exchange's gaps must not be filled from another. */
  restUrl?: string;
  timing?: typeof STREAM_TIMING;
}

function listenerFor(feeds: Map<string, SymbolFeed>): StreamListener {
  const all = [...feeds.values()];
  /** Only a symbol that has had a trade can have become saturated. */
  let last = all[0];
  return {
    message(text, wall) {
      const message = readStreamMessage(text);
      const feed = 'symbol' in message ? feeds.get(message.symbol ?? '') : undefined;
      if (message.kind === 'trade' && feed) {
        last = feed;
        feed.receive(message, wall);
      } else if (message.kind === 'malformed') {
        // One that names no symbol counts against the symbol of the trade before it.
        (feed ?? last).intake.setAside('malformed');
      }
      return message.kind !== 'shutdown';
    },
    heard(wall) {
      for (const feed of all) feed.heard(wall);
    },
    connected() {
      for (const feed of all) feed.connected();
    },
    lost(reason, final) {
      for (const feed of all) feed.lost(reason, final);
    },
    saturated: () => last.saturated,
  };
}

/** The exchange's trades for some symbols: each once, in order, with gaps filled or declared. */
export function exchangeFeed(names: readonly string[], options: ExchangeOptions = {}): Source {
  const symbols = [...new Set(names.map(parseSymbol))];
  if (symbols.length > MOST_STREAMS) {
    refuseUsage(
      'follow',
      `One connection carries at most ${formatCount(MOST_STREAMS)} symbols.`,
      'Share them among several processes.',
    );
  }
  const url = streamUrl(options.feedUrl || BINANCE.feedUrl, symbols);
  const restUrl = options.restUrl || (options.feedUrl ? undefined : BINANCE.restUrl);
  if (restUrl && !isWebAddress(restUrl)) {
    refuseUsage('restUrl', `${quoted(restUrl)} is not a web address.`, 'Start it with https:// or http://.');
  }
  // Nothing tells which market another address serves.
  const market = options.feedUrl ? undefined : 'spot';

  return {
    name: 'exchange',
    async start(hold) {
      const stopping = new AbortController();
      const { signal } = stopping;
      // Every symbol may be waiting to retry a request.
      setMaxListeners(0, signal);
      const rest = restUrl ? createRestClient(restUrl, signal) : absentRestClient();
      const feeds = new Map<string, SymbolFeed>();
      for (const symbol of symbols) {
        feeds.set(symbol, new SymbolFeed(symbol, await hold(symbol, { market }), rest, signal));
      }
      const streaming = keepStreaming(url, listenerFor(feeds), signal, options.timing);
      return {
        async stop() {
          stopping.abort();
          await Promise.all([streaming, rest.close()]);
          await Promise.all(
            [...feeds.values()].map((feed) => feed.finished().then(() => feed.intake.release())),
          );
        },
      };
    },
  };
}
