import type { ModelName } from '../../runs/run.js';

/** Each colour in light, then dark. */
const COLOURS = {
  paper: ['#fcfbf8', '#14161a'],
  wash: ['#f2f0ea', '#1e2127'],
  rule: ['#e0ddd4', '#2f333b'],
  ink: ['#1b1d21', '#e9e7e2'],
  muted: ['#62666e', '#9ea3ad'],
  grey: ['#858a94', '#838995'],
  blue: ['#2166c2', '#6aa9f5'],
  green: ['#12805f', '#4cc39b'],
  orange: ['#c4560c', '#f39a55'],
  purple: ['#9345b5', '#c995e8'],
} as const;

const TONES = ['ink', 'grey', 'blue', 'green', 'orange', 'purple'] as const;

/** A colour for data. As a class name, it sets `--tone` for an element and all within it. */
export type Tone = (typeof TONES)[number];

/** A model keeps its colour on every page. */
export const MODEL_TONES: Record<ModelName, Tone> = {
  'last-price': 'grey',
  linear: 'blue',
  forest: 'green',
  boosted: 'orange',
  mlp: 'purple',
};

function colourProperties(scheme: 0 | 1): string {
  return Object.entries(COLOURS)
    .map(([name, values]) => `--${name}:${values[scheme]}`)
    .join(';');
}

/** Colours and typefaces as custom properties. Paper is always light. */
export const THEME = `
:root{color-scheme:light dark;${colourProperties(0)};
--sans:Inter,system-ui,-apple-system,"Segoe UI",Roboto,sans-serif;
--serif:Charter,"Iowan Old Style",Georgia,"Liberation Serif",serif;
--mono:ui-monospace,Menlo,Consolas,"Liberation Mono",monospace}
@media screen and (prefers-color-scheme:dark){:root{${colourProperties(1)}}}
${TONES.map((tone) => `.${tone}{--tone:var(--${tone})}`).join('')}`;
