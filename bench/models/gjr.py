"""The 95% interval score of GJR-GARCH(1,1)-t from arch, in price units, for each horizon.

Reads {close, adjusted, tested, horizons} as JSON; `tested` holds the indices of the bars that are forecast from.
The model and its radius, a quantile of the move over its own volatility, are fitted on the bars before those.
"""
import json
import sys

import numpy as np
from arch import arch_model

job = json.load(sys.stdin)
close, adjusted, tested = (np.array(job[name]) for name in ("close", "adjusted", "tested"))
returns = 100 * np.diff(np.log(adjusted))
fit = arch_model(returns, mean="Zero", o=1, dist="t", rescale=False).fit(last_obs=tested[0] - 1, disp="off")
# Row i is the forecast made at bar i + 1, whose return is returns[i].
variances = fit.forecast(horizon=max(job["horizons"]), start=0).variance.to_numpy()

scores = []
for horizon in job["horizons"]:
    deviation = np.sqrt(variances[:, :horizon].sum(axis=1)) / 100
    trained = np.arange(1, tested[0] - horizon)
    miss = lambda bars: np.abs(adjusted[bars + horizon] / adjusted[bars] - 1)
    reach = np.quantile(miss(trained) / deviation[trained - 1], 0.95) * deviation[tested - 1]
    scores.append(float(np.mean(close[tested] * (2 * reach + 40 * np.maximum(0, miss(tested) - reach)))))
print(json.dumps(scores))
