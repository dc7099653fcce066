// The package ships no types. It is CommonJS, so its members come through the default export.
declare module 'ml-regression' {
  class MultivariateLinearRegression {
    constructor(x: number[][], y: number[][], options: { intercept: boolean; statistics: boolean });
    /** inputs × outputs */
    weights: number[][];
  }
  const regressions: { MultivariateLinearRegression: typeof MultivariateLinearRegression };
  export default regressions;
}
