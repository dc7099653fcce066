"""barcast's default training in Polars, NumPy and LightGBM: the same features, folds, candidates and choices.

Usage: peer.py REQUEST, a JSON object that bench/cases/pipeline.ts describes. It writes its scores to `out`.
"""

import json
import math
import sys
from concurrent.futures import ThreadPoolExecutor

# LightGBM imports these if they are installed, which takes a second and serves nothing here.
sys.modules.update(sklearn=None, pandas=None)

import lightgbm
import numpy as np
import polars as pl

REQUEST = json.loads(sys.argv[1])
HORIZONS, VARIANT = REQUEST["horizons"], REQUEST["variant"]
SPANS = [1, 5, 15, 60, 239]
TEST_SHARE = 0.2
col = pl.col


def read_klines(file):
    names = "time open high low close volume end quote trades taker".split()
    with open(file) as lines:
        has_header = not lines.read(1).isdigit()
    bars = pl.read_csv(file, has_header=has_header, infer_schema_length=None)
    return bars.select(pl.nth(at).cast(pl.Float64).alias(name) for at, name in enumerate(names))


def tabulate(bars, floor):
    """A row for each bar with a whole lookback and every outcome, under barcast's names for the columns."""
    close, high, low = col("close"), col("high"), col("low")
    minute = (col("time") // 60_000).cast(pl.Int64)

    def mean(name, span):
        return col(f"mean_{name}_{span}")

    def volatility(span):
        return (mean("square", span) + floor**2).sqrt()

    def ratio(otherwise, top, bottom):
        return pl.when(bottom > 0).then(top / bottom).otherwise(otherwise)

    def distance(price, start, span=1):
        return ((price / start).log() / (col("scale") * math.sqrt(span))).clip(-10, 10)

    def move(span):
        return distance(close, close.shift(span), span)

    def activity(name, span):
        return (ratio(1, mean(name, span), mean(name, 239)) + 0.05).log()

    def over(name, spans, value):
        return {f"{name}_{span}": value(span) for span in spans}

    def waves(name, period, harmonics):
        angles = {k: minute % period * (2 * math.pi * k / period) for k in harmonics}
        return {f"{name}_{wave}_{k}": getattr(angles[k], wave)() for k in harmonics for wave in ["sin", "cos"]}

    def vwap(span):
        return ratio(close, mean("quote", span), mean("volume", span))

    def taker_share(span):
        return ratio(0.5, mean("taker", span), mean("volume", span)).clip(upper_bound=1)

    price = {
        **over("return", [1, 2, 3, *SPANS[1:]], move),
        "body": distance(close, col("open")),
        "close_position": ratio(0, 2 * close - high - low, high - low),
        "close_from_high": distance(close, high),
        "close_from_low": distance(close, low),
        "previous_close_from_high": distance(close.shift(), high.shift()),
        "previous_close_from_low": distance(close.shift(), low.shift()),
        "range_5": activity("range", 5),
        **over("volatility", [5, 15, 60], lambda span: volatility(span) / col("scale")),
        **over("close_from_vwap", [1, 5, 15], lambda span: distance(close, vwap(span), span)),
        **over("volume", [1, 15], lambda span: activity("volume", span)),
        "trades_1": activity("trades", 1),
        **over("trade_size", [1, 15], lambda span: activity("volume", span) - activity("trades", span)),
        **over("taker_flow", SPANS[:-1], lambda span: 2 * taker_share(span) - 1),
        "weekday": (minute // 1440 + 4) % 7 + 1,
        "hour": minute % 1440 // 60,
        "minute": minute % 60,
    }
    size = {
        **over("log_volatility", SPANS, lambda span: volatility(span).log()),
        **over("log_range", SPANS, lambda span: (mean("range", span) + floor).log()),
        **over("trades", SPANS[:-1], lambda span: activity("trades", span)),
        **over("return", SPANS[1:], move),
        **over("trend", SPANS[1:], lambda span: move(span).abs()),
        **waves("day", 1440, [1, 2, 3]),
        **waves("hour", 60, [1, 2, 4]),
        **over("before_boundary", [5, 15, 30, 60], lambda span: (minute + 1) % span == 0),
    }
    size = {f"volatility_input_{name}": value for name, value in size.items()}
    variance = (col("square") + col("range") ** 2 / (4 * math.log(2))) / 2
    answers = {
        **over("actual", HORIZONS, lambda h: close.shift(-h)),
        **over("label", HORIZONS, lambda h: ((close.shift(-h) / close).log() / col("scale") / h**0.5).clip(-5, 5)),
        **over("volatility_label", HORIZONS, lambda h: (variance.rolling_mean(h).shift(-h) + floor**2).log() / 2),
    }
    averaged = ["square", "range", "volume", "quote", "trades", "taker"]
    table = (
        bars.lazy()
        .with_columns(square=(close / close.shift()).log() ** 2, range=(high / low).log())
        .with_columns(col(name).rolling_mean(span).alias(f"mean_{name}_{span}") for name in averaged for span in SPANS)
        .with_columns(scale=(sum(mean("square", span) for span in SPANS[2:]) / 3 + floor**2).sqrt())
        .select("close", "scale", **price, **size, **answers)
        .cast(pl.Float64)
        .slice(239, bars.height - 239 - max(HORIZONS))
        .collect()
    )
    return table, list(price), list(size)


class Ridge:
    """Its Gram matrix is made once, for every horizon and penalty."""

    def __init__(self, x):
        self.means, deviations = x.mean(0), x.std(0)
        self.factors = np.divide(1, deviations, out=np.zeros_like(deviations), where=deviations > 0)
        self.z = (x - self.means) * self.factors
        self.gram = self.z.T @ self.z / len(x)

    def forecast(self, y, ridges, x):
        correlations = self.z.T @ (y - y.mean()) / len(y)
        weights = [np.linalg.solve(self.gram + ridge * np.eye(len(self.gram)), correlations) for ridge in ridges]
        return (y.mean() + (x - self.means) * self.factors @ np.transpose(weights)).T


class Part:
    """The rows that one fold, or the last fit, learns from and forecasts. They are binned once."""

    def __init__(self, x, v, learned, start, end):
        self.learned, self.unseen = slice(learned), slice(start, end)
        self.x, self.v, self.x32 = x[start:end], v[start:end], x[start:end].astype(np.float32)
        self.price, self.size = Ridge(x[:learned]), Ridge(v[:learned])
        bins = REQUEST["candidates"]["boosted"][0]["bins"]
        rules = {"max_bin": bins, "bin_construct_sample_cnt": 32_768, "feature_pre_filter": False, **parameters()}
        self.table = lightgbm.Dataset(x[:learned].astype(np.float32), np.zeros(learned), params=rules).construct()
        self.watched = lightgbm.Dataset(self.x32, np.zeros(end - start), reference=self.table, params=rules).construct()

    def start(self, y, learner, settings, watch=False):
        self.table.set_label(y[self.learned])
        self.watched.set_label(y[self.unseen])
        own = {"boosting": "rf"} if learner == "forest" else {"learning_rate": settings["rate"], "lambda_l2": 1}
        shape = {
            "max_depth": settings["depth"],
            "num_leaves": 2 ** settings["depth"],
            "min_data_in_leaf": settings["minLeaf"],
            "bagging_fraction": settings["rowShare"],
            "bagging_freq": 1,
            "feature_fraction_bynode": settings["columnShare"],
        }
        booster = lightgbm.Booster({**parameters(), **own, **shape, "metric": "l2" if watch else "none"}, self.table)
        if watch:
            booster.add_valid(self.watched, "unseen")
        return booster

    def grow(self, y, learner, settings):
        booster = self.start(y, learner, settings)
        for _ in range(settings["trees"]):
            booster.update()
        return booster

    def apply(self, booster, trees=None):
        return booster.predict(self.x32, num_iteration=trees, num_threads=parameters()["num_threads"])


def parameters():
    threads = REQUEST["threads"] // VARIANT["fitsAtOnce"]
    return {"verbose": -1, "seed": 1, "num_threads": threads, VARIANT["histograms"]: True}


def boost_folds(side_by_side, folds, y, settings):
    """Each fold's booster, and the best number of trees. It gives up after as many trees without a gain as barcast."""
    boosters = [fold.start(y, "boosted", settings, watch=True) for fold in folds]
    patience, losses, best = math.ceil(1.25 / settings["rate"]), [], 1

    def loss_after_a_tree(booster):
        booster.update()
        return booster.eval_valid()[0][2]

    while (more := min(settings["trees"], best + patience) - len(losses)) > 0:
        losses += list(np.mean(side_by_side(lambda each: [loss_after_a_tree(each) for _ in range(more)], boosters), 0))
        best = int(np.argmin(losses)) + 1
    return boosters, best


def try_trees(side_by_side, folds, y, learner, settings):
    """The settings with their best number of trees, and their forecasts of the held-out rows."""
    if learner == "boosted":
        boosters, trees = boost_folds(side_by_side, folds, y, settings)
    else:
        boosters, trees = side_by_side(lambda fold: fold.grow(y, learner, settings), folds), settings["trees"]
    forecasts = side_by_side(lambda pair: pair[0].apply(pair[1], trees), list(zip(folds, boosters)))
    return {**settings, "trees": trees}, np.concatenate(forecasts)


def choose(trials, y):
    """The settings with the least held-out error once shrunk, their shrinkage and their forecasts."""
    shrunk = [(settings, np.clip(guess @ y / (guess @ guess), 0.1, 1), guess) for settings, guess in trials]
    return min(shrunk, key=lambda trial: np.mean((y - trial[1] * trial[2]) ** 2))


def train_horizon(side_by_side, table, folds, last, horizon):
    """Every model's scores on the test rows."""
    names = ["close", "scale", *(f"{name}_{horizon}" for name in ["actual", "label", "volatility_label"])]
    close, scale, actual, y, size = (table[name].to_numpy() for name in names)
    held_out, test = slice(folds[0].unseen.start, folds[-1].unseen.stop), last.unseen

    ridges = REQUEST["volatilityRidges"]
    sizes = np.hstack([fold.size.forecast(size[fold.learned], ridges, fold.v) for fold in folds])
    best = ((sizes - size[held_out]) ** 2).mean(1).argmin()
    deviations = np.exp(sizes[best]), np.exp(last.size.forecast(size[last.learned], [ridges[best]], last.v)[0])

    ridges = [settings["ridge"] for settings in REQUEST["candidates"]["linear"]]
    guesses = np.hstack([fold.price.forecast(y[fold.learned], ridges, fold.x) for fold in folds])
    ridge, shrinkage, guess = choose(zip(ridges, guesses), y[held_out])
    outputs = {"linear": (shrinkage, guess, last.price.forecast(y[last.learned], [ridge], last.x)[0])}
    finals = {}
    for learner in ["forest", "boosted"]:
        trials = [try_trees(side_by_side, folds, y, learner, each) for each in REQUEST["candidates"][learner]]
        finals[learner] = choose(trials, y[held_out])

    def finish():
        for learner, (settings, shrinkage, guess) in finals.items():
            outputs[learner] = shrinkage, guess, last.apply(last.grow(y, learner, settings))
        return [score(model, *output) for model, output in outputs.items()]

    def score(model, shrinkage, *guesses):
        past, errors = (
            actual[rows] - close[rows] * np.exp(shrinkage * guess * scale[rows] * horizon**0.5)
            for rows, guess in zip([held_out, test], guesses)
        )
        radius = np.quantile(abs(past) / (deviations[0] * close[held_out]), 0.95)
        covered = abs(errors) <= radius * deviations[1] * close[test]
        return {"horizon": horizon, "model": model, "rmse": np.sqrt(np.mean(errors**2)), "coverage95": covered.mean()}

    return finish


def main():
    bars = read_klines(REQUEST["file"])
    gap = max(HORIZONS)
    rows = bars.height - 239 - gap
    first_test = rows - round(rows * TEST_SHARE)
    floor = math.sqrt(bars["close"].head(239 + first_test).log().diff().fill_null(0).pow(2).mean()) / 10
    table, price, size = tabulate(bars, floor)
    if "features" in REQUEST:
        # The share of cells that equal those of `barcast export --features`, in the column where it is least.
        ours = pl.read_parquet(REQUEST["features"]).filter(col("set") == "train")
        same = [np.isclose(ours[name], table[name].head(ours.height), 1e-6, 1e-6).mean() for name in price + size]
        return {"equalShare": min(same), "features": price}

    x, v = (table.select(names).to_numpy(order="c") for names in [price, size])
    borders = [round((first_test - gap) * (0.4 + 0.15 * fold)) for fold in range(5)]
    bounds = [(start - gap, start, end) for start, end in zip(borders, borders[1:])]
    # LightGBM releases the interpreter's lock, so threads run whole fits side by side. The largest goes first.
    with ThreadPoolExecutor(VARIANT["fitsAtOnce"]) as pool:

        def side_by_side(work, items):
            return list(pool.map(work, items[::-1]))[::-1]

        *folds, last = side_by_side(lambda each: Part(x, v, *each), [*bounds, (first_test - gap, first_test, rows)])
        # A horizon's last fits run beside the next one's folds. They share a table, so each waits for the one before.
        results, pending = [], None
        for horizon in HORIZONS:
            finish = train_horizon(side_by_side, table, folds, last, horizon)
            results += pending.result() if pending else []
            pending = pool.submit(finish)
        return {"results": results + pending.result(), "versions": [pl.__version__, lightgbm.__version__]}


with open(REQUEST["out"], "w") as out:
    json.dump(main(), out)
