import { type Content, html, Markup } from './html.js';
import { STYLES } from './styles.js';
import { THEME } from './theme.js';

/** All that a page needs: its one style sheet, and the empty icon that saves browsers asking for one. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

export interface Opening {
  /** The line above the headline: what the page is about. */
  kicker: string;
  /** The finding. */
  headline: string;
  /** A sentence or two on how it was reached. */
  standfirst: string;
}

export interface Page extends Opening {
  /** What sort of page this is, such as "Run report". */
  kind: string;
  /** What identifies it, such as a run's id. */
  subject: string;
  body: Content;
}

/** A whole document that runs no script and loads nothing. */
export function renderPage({ kind, subject, kicker, headline, standfirst, body }: Page): string {
  return html`<!doctype html>
    <html lang="en">
    <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta http-equiv="Content-Security-Policy" content="${POLICY}">
    <link rel="icon" href="data:,">
    <title>${subject} · barcast</title>
    <style>${new Markup(THEME + STYLES)}</style>
    </head>
    <body>
    <header class="masthead"><span><b>barcast</b> ${kind}</span><span>${subject}</span></header>
    <main>
    <p class="kicker">${kicker}</p>
    <h1>${headline}</h1>
    <p class="standfirst">${standfirst}</p>
    ${body}
    </main>
    </body>
    </html>
  `.source;
}
