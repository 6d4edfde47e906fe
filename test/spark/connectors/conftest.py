from harness.fixtures import IS_SPARK_4

# Only that environment has the servers and the connectors' jars.
collect_ignore_glob = [] if IS_SPARK_4 else ["test_*.py"]
