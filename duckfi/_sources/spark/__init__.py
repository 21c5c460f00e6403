"""Baskets in a PySpark DataFrame. Drawing and counting run on the cluster; the methods run on the driver."""
