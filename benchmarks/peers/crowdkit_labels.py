"""Labels the votes in one CSV file with crowd-kit's DawidSkene, and writes them to another."""

import sys

import pandas as pd  # type: ignore[import-untyped]
from crowdkit.aggregation import DawidSkene

votes, labels = sys.argv[1:]
DawidSkene().fit_predict(pd.read_csv(votes)).to_csv(labels)
