"""The native peers of the boosted, forest and predict benchmarks.

Reads one JSON request a line, [function name, arguments], and answers with one JSON line.
"""

import ctypes
import functools
import importlib.metadata
import json
import sys
import time

import lightgbm
import numpy as np
import onnx
import onnxruntime
import xgboost
from sklearn.ensemble import RandomForestRegressor


def versions():
    names = ["lightgbm", "xgboost-cpu", "scikit-learn", "onnxruntime"]
    return {name: importlib.metadata.version(name) for name in names}


@functools.cache
def load(file, columns):
    """Features as float32, which every peer is fastest on, and targets."""
    values = np.fromfile(file)
    rows = len(values) // (columns + 1)
    return values[: rows * columns].reshape(rows, columns).astype(np.float32), values[rows * columns :]


def column_count(settings, columns):
    return int(np.ceil(settings.get("columnShare", 1) * columns - 1e-9))


def fit_lightgbm(x, y, settings, variant):
    parameters = {
        "max_depth": settings["depth"],
        "num_leaves": 2 ** settings["depth"],
        "max_bin": settings["bins"],
        "min_data_in_leaf": settings["minLeaf"],
        "learning_rate": settings.get("rate", 1),
        "lambda_l2": settings.get("l2", 0),
        "feature_fraction_bynode": column_count(settings, x.shape[1]) / x.shape[1],
        "metric": "none",
        "verbose": -1,
        **variant,
    }
    return lightgbm.train(parameters, lightgbm.Dataset(x, y), settings["trees"], keep_training_booster=True)


def fit_xgboost(x, y, settings, variant):
    parameters = {
        "tree_method": "hist",
        "max_depth": settings["depth"],
        "max_bin": settings["bins"],
        "min_child_weight": settings["minLeaf"],
        "eta": settings["rate"],
        "lambda": settings["l2"],
        **variant,
    }
    table = xgboost.QuantileDMatrix(x, y, max_bin=settings["bins"], nthread=variant["nthread"])
    return xgboost.train(parameters, table, settings["trees"])


def fit_scikit_learn(x, y, settings, variant):
    return RandomForestRegressor(
        settings["trees"],
        max_depth=settings["depth"],
        min_samples_leaf=settings["minLeaf"],
        max_features=column_count(settings, x.shape[1]),
        random_state=1,
        **variant,
    ).fit(x, y)


FITTERS = {"LightGBM": fit_lightgbm, "XGBoost": fit_xgboost, "scikit-learn": fit_scikit_learn}


def fit(peer, training, test, columns, settings, variant):
    """Seconds to fit, binning included, and the RMSE on the test rows."""
    (x, y), (test_x, test_y) = load(training, columns), load(test, columns)
    start = time.perf_counter()
    model = FITTERS[peer](x, y, settings, variant)
    seconds = time.perf_counter() - start
    predicted = model.inplace_predict(test_x) if peer == "XGBoost" else model.predict(test_x)
    return {"seconds": seconds, "rmse": float(np.sqrt(np.mean((predicted - test_y) ** 2)))}


def to_onnx(model):
    """Our own trees as an ONNX TreeEnsembleRegressor."""
    nodes, leaves = [], []
    for index, tree in enumerate(model["trees"]):
        left = 1
        for node, (column, value) in enumerate(zip(tree["columns"], tree["values"])):
            if column < 0:
                nodes.append((index, node, 0, "LEAF", 0.0, 0, 0))
                leaves.append((index, node, 0, float(value)))
            else:
                nodes.append((index, node, column, "BRANCH_LEQ", float(value), left, left + 1))
                left += 2
    node_fields = ["treeids", "nodeids", "featureids", "modes", "values", "truenodeids", "falsenodeids"]
    leaf_fields = ["treeids", "nodeids", "ids", "weights"]
    helper = onnx.helper
    ensemble = helper.make_node(
        "TreeEnsembleRegressor",
        ["x"],
        ["y"],
        domain="ai.onnx.ml",
        n_targets=1,
        base_values=[model["base"]],
        **{f"nodes_{name}": values for name, values in zip(node_fields, zip(*nodes))},
        **{f"target_{name}": values for name, values in zip(leaf_fields, zip(*leaves))},
    )
    x = helper.make_tensor_value_info("x", onnx.TensorProto.FLOAT, [None, model["columns"]])
    y = helper.make_tensor_value_info("y", onnx.TensorProto.FLOAT, [None, 1])
    opsets = [helper.make_opsetid("ai.onnx.ml", 3), helper.make_opsetid("", 17)]
    graph = helper.make_graph([ensemble], "trees", [x], [y])
    return helper.make_model(graph, opset_imports=opsets, ir_version=8).SerializeToString()


def lightgbm_single_row(booster, columns):
    """LightGBM's C entry point for one row, which spares it the cost of its Python wrapper."""
    library, config = lightgbm.basic._LIB, ctypes.c_void_p()
    library.LGBM_BoosterPredictForMatSingleRowFastInit(
        booster._handle, 0, 0, -1, 0, columns, b"num_threads=1", ctypes.byref(config)
    )
    outputs = ctypes.byref(ctypes.c_int64()), ctypes.byref(ctypes.c_double())
    return lambda address: library.LGBM_BoosterPredictForMatSingleRowFast(config, address, *outputs)


# (peer, threads) → a function of float32 rows
predictors = {}
single_row = {}


def prepare_predictors(training, columns, settings, model, threads):
    """LightGBM and XGBoost fit trees of their own with our settings; ONNX Runtime runs ours."""
    x, y = load(training, columns)
    light = fit_lightgbm(x, y, settings, {"num_threads": threads})
    extreme = fit_xgboost(x, y, settings, {"nthread": threads})
    single_row["LightGBM"] = lightgbm_single_row(light, columns)
    graph = to_onnx(model)
    for count in {1, threads}:
        predictors["LightGBM", count] = functools.partial(light.predict, num_threads=count)
        booster = extreme.copy()
        booster.set_param("nthread", count)
        predictors["XGBoost", count] = functools.partial(booster.inplace_predict, validate_features=False)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = count
        session = onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
        predictors["ONNX Runtime", count] = lambda rows, session=session: session.run(["y"], {"x": rows})[0]


def predictions(peer, test, columns):
    return predictors[peer, 1](load(test, columns)[0]).ravel().tolist()


def time_predictions(peer, threads, test, columns, rows, calls):
    """Seconds a call, where each call gets the next `rows` rows."""
    x = load(test, columns)[0]
    predict, inputs = predictors[peer, threads], [x[call * rows : (call + 1) * rows] for call in range(calls)]
    if rows == 1 and peer in single_row:
        predict, inputs = single_row[peer], [ctypes.c_void_p(row.ctypes.data) for row in inputs]
    start = time.perf_counter()
    for batch in inputs:
        predict(batch)
    return (time.perf_counter() - start) / calls


for line in sys.stdin:
    name, arguments = json.loads(line)
    print(json.dumps(globals()[name](**arguments)), flush=True)
