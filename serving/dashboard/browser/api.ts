// The API page: RapiDoc over the service's own OpenAPI document.
import 'rapidoc';
import { byId } from './dom.js';
import { onSignIn, showSignIn } from './views/sign-in.js';

interface RapiDoc extends HTMLElement {
  loadSpec(document: object): Promise<void>;
  setApiKey(scheme: string, value: string): void;
}

const routes = byId('routes') as RapiDoc;

/** A token is always sent, or the dashboard's cookie would open the page but not the routes that write. */
async function showRoutes(token?: string): Promise<void> {
  const headers = { authorization: `Bearer ${token ?? 'none'}` };
  const response = await fetch('openapi.json', { headers }).catch(() => undefined);
  const isLocked = response?.status === 401;
  showSignIn(isLocked);
  byId('unreachable').hidden = isLocked || Boolean(response?.ok);
  if (!response?.ok) return;
  if (token) routes.addEventListener('spec-loaded', () => routes.setApiKey('token', token));
  routes.hidden = false;
  // Only the page knows of a proxy's prefix.
  const servers = [{ url: new URL('.', location.href).href.slice(0, -1) }];
  await routes.loadSpec({ ...(await response.json()), servers });
}

onSignIn(showRoutes);
void showRoutes();
