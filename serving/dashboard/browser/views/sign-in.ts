import { byId, show } from '../dom.js';
import { Refusal, signIn } from '../service/client.js';

const WRONG = 'That is not the token.';

async function tryToken(token: string): Promise<boolean> {
  // Anything else cannot be sent in a header.
  const problem = /^[!-~]+$/.test(token)
    ? await signIn(token).catch((error) =>
        error instanceof Refusal ? WRONG : 'The service is out of reach.',
      )
    : WRONG;
  show('refusal', problem || undefined);
  return !problem;
}

/** Signs in with the token in a link that ends `#token=…`, and takes it out of the address and history. */
export async function signInFromLink(): Promise<void> {
  const [, token] = /^#token=(.+)$/.exec(location.hash) ?? [];
  if (!token) return;
  history.replaceState(null, '', location.pathname + location.search);
  // Percent escapes are decoded, but "+", "&" and a lone "%" are part of the token.
  const decoded = new URLSearchParams(`token=${token.replace(/[+&]/g, encodeURIComponent)}`).get('token');
  await tryToken(decoded ?? token);
}

export function onSignIn(signedIn: (token: string) => void): void {
  const input = byId('token') as HTMLInputElement;
  byId('sign-in').addEventListener('submit', async (event) => {
    event.preventDefault();
    const token = input.value.trim();
    if (!(await tryToken(token))) return input.select();
    input.value = '';
    signedIn(token);
  });
}

export function showSignIn(locked: boolean): void {
  const form = byId('sign-in');
  if (form.hidden !== locked) return;
  form.hidden = !locked;
  if (locked) byId('token').focus();
}
