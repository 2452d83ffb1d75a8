"""Costly imports and searches, made once for a whole run of the tests and shared between its processes."""

import hashlib
import os
import pickle
from functools import cache, wraps
from pathlib import Path


def shared_folder():
    """`conftest.py` makes it anew for each run."""
    return Path(os.environ["RAILTIDE_TESTS_SHARED"])


def once_a_run(make):
    """Like `functools.cache`, but across processes. Tests must not change the result, and it must survive pickling.

    There is no lock. A process that waited for another to finish the same work would be done no sooner.
    """

    @cache
    @wraps(make)
    def shared(*arguments, **keywords):
        call = repr((make.__module__, make.__qualname__, arguments, sorted(keywords.items())))
        path = shared_folder() / f"{hashlib.sha256(call.encode()).hexdigest()}.pickle"
        if path.exists():
            return pickle.loads(path.read_bytes())
        result = make(*arguments, **keywords)
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_bytes(pickle.dumps(result))
        partial.replace(path)
        return result

    return shared
