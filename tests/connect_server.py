"""A Spark Connect server on loopback, and a session on it.

The server is a classic session, which cannot share a process with a Connect session. So it has a process of its own.
"""

import os
import subprocess
import sys
from contextlib import contextmanager

import pytest
from pyspark.sql import SparkSession

SETTINGS = {
    "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
    "spark.connect.grpc.binding.address": "127.0.0.1",
    "spark.connect.grpc.binding.port": "0",
    "spark.driver.host": "127.0.0.1",
    "spark.sql.shuffle.partitions": "2",
    # The jobs are tiny, so compiling them well takes longer than running them.
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    "spark.sql.codegen.wholeStage": "false",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
}


@contextmanager
def connected(folder):
    """The session, and a function that says whether the server has anything cached."""
    with pytest.MonkeyPatch.context() as patch:
        own = {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(
            [sys.executable, __file__], cwd=folder, env=os.environ | own, **pipes
        ) as server:

            def has_caches():
                print(file=server.stdin, flush=True)
                return int(server.stdout.readline()) > 0

            port = int(server.stdout.readline())
            # PySpark sets this itself, but would leave it set for the classic sessions of later tests.
            patch.setenv("SPARK_CONNECT_MODE_ENABLED", "1")
            session = SparkSession.builder.remote(f"sc://127.0.0.1:{port}").create()
            try:
                yield session, has_caches
            finally:
                session.stop()


def serve():
    """Print the port, and then answer each line of input, until the input ends."""
    spark = SparkSession.builder.master("local[1]").config(map=SETTINGS).getOrCreate()
    spark.sparkContext.setLogLevel("OFF")
    service = getattr(spark._jvm, "org.apache.spark.sql.connect.service.SparkConnectService$")
    print(getattr(service, "MODULE$").localPort(), flush=True)
    for _ in sys.stdin:
        print(int(not spark._jsparkSession.sharedState().cacheManager().isEmpty()), flush=True)
    spark.stop()


if __name__ == "__main__":
    serve()
