// Boosting with no bins, histograms or integers: every split between two values is tried, on every row.

const total = (values: number[]) => values.reduce((sum, value) => sum + value, 0);

/** Gives each row's leaf value. */
function growExactly(inputs: number[][], residuals: number[], rules) {
  const { depth, minLeaf, l1, l2 } = rules;
  const shrunkSum = (rows: number[]) => {
    const sum = total(rows.map((row) => residuals[row]));
    return Math.sign(sum) * Math.max(Math.abs(sum) - l1, 0);
  };
  const score = (rows: number[]) => shrunkSum(rows) ** 2 / (rows.length + l2);
  const leaves: number[] = [];
  const grow = (rows: number[], level: number) => {
    let best = { score: score(rows) + 1e-10, sides: [] };
    for (let column = 0; column < inputs[0].length && level < depth; column++) {
      for (const limit of new Set(rows.map((row) => inputs[row][column]))) {
        const sides = [true, false].map((left) =>
          rows.filter((row) => inputs[row][column] <= limit === left),
        );
        if (sides.some((side) => side.length < minLeaf)) continue;
        if (total(sides.map(score)) > best.score) best = { score: total(sides.map(score)), sides };
      }
    }
    for (const side of best.sides) grow(side, level + 1);
    if (best.sides.length === 0) for (const row of rows) leaves[row] = shrunkSum(rows) / (rows.length + l2);
  };
  grow([...inputs.keys()], 0);
  return leaves;
}

/** The fitted value of each training row. */
export function boostExactly(inputs: number[][], targets: number[], rules) {
  let predictions = targets.map(() => total(targets) / targets.length);
  for (let tree = 0; tree < rules.trees; tree++) {
    const residuals = targets.map((target, row) => target - predictions[row]);
    const leaves = growExactly(inputs, residuals, rules);
    predictions = predictions.map((prediction, row) => prediction + rules.rate * leaves[row]);
  }
  return predictions;
}
