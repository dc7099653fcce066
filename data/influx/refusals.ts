// What InfluxDB's error answers mean. 1.x and 3 send `{error}`, 2.x `{code, message}`, proxies anything.
import { BarcastError } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import type { InfluxSettings } from './settings.js';

export interface Answer {
  status: number;
  text: string;
}

const LONGEST_REASON = 300;

function reasonIn(text: string): string {
  try {
    const { error, message, data } = JSON.parse(text);
    const detail = [data].flat()[0]?.error_message;
    return [message ?? error ?? text, detail ?? []].flat().join(': ');
  } catch {
    return text.trim();
  }
}

/** The server's own words, quoted, without any secret that it or a proxy has echoed. */
function quoteReason({ token }: InfluxSettings, text: string): string {
  const secrets = token ? [token, Buffer.from(token).toString('base64'), token.replace(/^.*?:/, '')] : [];
  const reason = secrets
    .filter(Boolean)
    .reduce((left, secret) => left.replaceAll(secret, '…'), reasonIn(text));
  return quoted(reason, LONGEST_REASON);
}

/** Some points can never be stored, and the others were: sending them again would change nothing. */
export function isPartialWrite({ status, text }: Answer): boolean {
  return status === 422 || (status === 400 && /partial write|(beyond|outside).*retention/i.test(text));
}

/** InfluxDB 3 refuses a whole batch for one field of another type, on the routes that it shares with 1.x and 2.x. */
export const isTypeClash = (answer: Answer) =>
  answer.status === 400 && /invalid column type/i.test(answer.text) && !isPartialWrite(answer);

/** InfluxDB 3 Core refuses a query that would open over 432 files, which is 72 hours at best. */
export const exceedsFileLimit = (text: string) => /file limit/i.test(text);

export function partialWrite(settings: InfluxSettings, { text }: Answer): BarcastError {
  const mend = /retention/i.test(text)
    ? 'Lengthen the retention period'
    : 'Give barcast a database of its own with --influx-db';
  return new BarcastError('conflict', `InfluxDB left out some points: ${quoteReason(settings, text)}.`, {
    cure: `${mend}, then send them again with "barcast export SYMBOL --influx URL".`,
  });
}

export const lacksDatabase = ({ text }: Answer) => /database not found|bucket .*not found/i.test(text);

function cureFor({ api, database, org }: InfluxSettings, answer: Answer): string {
  if (lacksDatabase(answer)) {
    return api === 'v1'
      ? `Have an administrator create the database ${quoted(database)}, or name another with --influx-db.`
      : `Create the bucket ${quoted(database)} ("influx bucket create"), or name another with --influx-db.`;
  }
  if (answer.status === 401 || answer.status === 403) {
    return `Set BARCAST_INFLUX_TOKEN to a token, or on 1.x to user:password, with the right to use ${quoted(database)}.`;
  }
  if (/\borg(anization|ID)?\b/i.test(answer.text)) {
    return org ? 'Check --influx-org.' : 'Name the organisation with --influx-org.';
  }
  if (isTypeClash(answer)) return 'Give barcast a database of its own with --influx-db.';
  if (exceedsFileLimit(answer.text)) return "Raise the server's --query-file-limit.";
  if (answer.status === 413) return 'Raise the limit on request size in InfluxDB, or in the proxy before it.';
  if (answer.status === 404 && api === 'v2') {
    return 'Check the address. For InfluxDB 1.x, leave out --influx-org and write the token as user:password.';
  }
  return "Check that the address is InfluxDB's, and see the server's log.";
}

export function refusal(settings: InfluxSettings, answer: Answer): BarcastError {
  const problem = `InfluxDB at ${settings.url} answered HTTP ${answer.status}: ${quoteReason(settings, answer.text)}.`;
  return new BarcastError('unavailable', problem, { cure: cureFor(settings, answer) });
}
