import type { Tone } from '../../../../pipelines/reports/page/theme.js';

type Colour = Tone | 'paper' | 'wash' | 'rule' | 'muted' | 'red' | 'amber';

/** A colour of the page as it is now, light or dark, for a canvas. */
export function colour(name: Colour, opacity = 1): string {
  const hex = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  return `${hex}${Math.round(opacity * 255)
    .toString(16)
    .padStart(2, '0')}`;
}
