"""Fits Spark ML's learners on a cluster, and prints each one's seconds and test RMSE as one JSON object.

The argument is JSON: Spark's settings, the tables' files (float64: features by row, then targets), the
number of columns, and the settings of the trees.
"""

import json
import sys
import time

import numpy as np
from pyspark.ml.evaluation import RegressionEvaluator
from pyspark.ml.linalg import Vectors
from pyspark.ml.regression import GBTRegressor, LinearRegression, RandomForestRegressor
from pyspark.sql import SparkSession

request = json.loads(sys.argv[1])
spark = SparkSession.builder.config(map=request["spark"]).getOrCreate()
spark.sparkContext.setLogLevel("ERROR")


def load(path):
    """The table in the executors' memory, a partition for each core."""
    values = np.fromfile(path)
    rows = len(values) // (request["columns"] + 1)
    features, targets = values[:-rows].reshape(rows, -1), values[-rows:]
    pairs = [(Vectors.dense(row), float(target)) for row, target in zip(features, targets)]
    table = spark.createDataFrame(pairs, ["features", "label"]).cache()
    table.count()
    return table


def learners(trees):
    settings = request["settings"]
    shared = dict(maxDepth=settings["depth"], maxBins=settings["bins"], minInstancesPerNode=settings["minLeaf"], seed=1)
    return {
        "linear": LinearRegression(),
        "forest": RandomForestRegressor(numTrees=trees, featureSubsetStrategy="onethird", **shared),
        # Spark fits twice the residual, so half the step is the same rate.
        "boosted": GBTRegressor(maxIter=trees, stepSize=request["rate"] / 2, **shared),
    }


training, test = load(request["training"]), load(request["test"])
for learner in learners(2).values():
    learner.fit(training)  # Warms the JVMs up.

outcomes = {}
for name, learner in learners(request["settings"]["trees"]).items():
    start = time.perf_counter()
    model = learner.fit(training)
    seconds = time.perf_counter() - start
    outcomes[name] = {"seconds": seconds, "rmse": RegressionEvaluator().evaluate(model.transform(test))}
spark.stop()
print(json.dumps(outcomes))
