import { FORECAST } from './forecast.js';
import type { Recipe, RecipeName } from './recipe.js';
import { SAME_MINUTE } from './same-minute.js';

export const RECIPES: Record<RecipeName, Recipe> = { forecast: FORECAST, 'same-minute': SAME_MINUTE };
