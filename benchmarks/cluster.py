"""A small Spark cluster of real executor processes, on loopback."""

import os
import sys
from pathlib import Path
from typing import Any


def start_cluster(megabytes: int = 1024) -> Any:
    import pyspark
    from pyspark.sql import SparkSession

    os.environ |= {
        "SPARK_HOME": str(Path(pyspark.__file__).parent),
        "SPARK_SCALA_VERSION": "2.13",
        "SPARK_LOCAL_IP": "127.0.0.1",
        "PYSPARK_PYTHON": sys.executable,
    }
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.executor.memory": f"{megabytes}m",
        "spark.sql.shuffle.partitions": "4",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    spark = (
        SparkSession.builder.master(f"local-cluster[2,1,{megabytes}]")
        .config(map=dict(settings))
        .getOrCreate()
    )
    spark.sparkContext.setLogLevel("ERROR")
    return spark
