"""Where chunks of work run: in this process, on local cores, or on a cluster."""
