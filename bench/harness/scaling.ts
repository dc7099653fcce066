/** The speed-up from `threads` threads, and the share of the work that it implies is serial (Karp and Flatt, 1990). */
export function threadScaling(oneThreadSeconds: number, seconds: number, threads: number) {
  const speedUp = oneThreadSeconds / seconds;
  return { threads, speedUp, serialFraction: (1 / speedUp - 1 / threads) / (1 - 1 / threads) };
}
