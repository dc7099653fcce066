import { MODEL_TONES, type Tone } from '../../../../pipelines/reports/page/theme.js';

type Colour = Tone | 'paper' | 'wash' | 'rule' | 'muted' | 'red' | 'amber';

export const BASELINE: keyof typeof MODEL_TONES = 'last-price';

const TONES = new Map(Object.entries(MODEL_TONES));

export const toneOf = (model: string | undefined): Tone => TONES.get(model ?? BASELINE) ?? 'grey';

/** A colour of the page as it is now, light or dark, for a canvas. */
export function colour(name: Colour, opacity = 1): string {
  const hex = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  return `${hex}${Math.round(opacity * 255)
    .toString(16)
    .padStart(2, '0')}`;
}
