"""Work that another process can import."""

import os


def where_and_count(store, run_id):
    return os.getpid(), store.sample_count(run_id)
