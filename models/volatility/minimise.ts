const MOST_STEPS = 1000;

/**
 * A local minimum of `loss` by Nelder and Mead's simplex, which starts with sides of 1. It stops when the losses
 * at the corners are within `tolerance` of each other.
 */
export function nelderMead(loss: (point: number[]) => number, start: number[], tolerance: number): number[] {
  const corner = (point: number[]) => ({ point, value: loss(point) });
  const between = (from: number[], to: number[], share: number) =>
    corner(from.map((value, axis) => value + share * (to[axis] - value)));
  let corners = [start, ...start.map((value, axis) => start.with(axis, value + 1))].map(corner);
  const last = start.length;
  for (let step = 0; ; step++) {
    corners.sort((a, b) => a.value - b.value);
    const [best, worst] = [corners[0], corners[last]];
    if (step === MOST_STEPS || worst.value - best.value < tolerance) return best.point;
    const others = corners.slice(0, last);
    const centre = start.map((_, axis) => others.reduce((sum, { point }) => sum + point[axis], 0) / last);
    const reflected = between(centre, worst.point, -1);
    if (reflected.value < corners[last - 1].value) {
      const expanded = reflected.value < best.value ? between(centre, worst.point, -2) : reflected;
      corners[last] = expanded.value < reflected.value ? expanded : reflected;
      continue;
    }
    const contracted = between(centre, worst.point, reflected.value < worst.value ? -0.5 : 0.5);
    if (contracted.value < Math.min(reflected.value, worst.value)) corners[last] = contracted;
    else corners = corners.map(({ point }) => between(best.point, point, 0.5));
  }
}
