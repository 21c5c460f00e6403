"""pysubgroup on the flights. It needs NumPy 1, so this runs in an environment of its own and prints its figures."""

import json
import sys
import time

import pandas as pd
import pysubgroup

if __name__ == "__main__":
    flights = pd.read_csv(sys.argv[1], dtype={"month": str})
    target, times = pysubgroup.BinaryTarget("is_late", True), []
    for _ in range(3):
        start = time.perf_counter()
        selectors = pysubgroup.create_selectors(flights, nbins=4, ignore=["is_late"])
        task = pysubgroup.SubgroupDiscoveryTask(
            flights, target, selectors, qf=pysubgroup.WRAccQF(), result_set_size=20, depth=3
        )
        found = getattr(pysubgroup, sys.argv[2])().execute(task).to_dataframe()
        times.append(time.perf_counter() - start)
    counts = {str(row.subgroup): [int(row.positives_sg), int(row.size_sg)] for row in found.itertuples()}
    print(json.dumps({"seconds": sorted(times)[1], "counts": counts}))
