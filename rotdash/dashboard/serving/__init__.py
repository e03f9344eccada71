"""The pool, the cache and visits: nothing that is drawn."""
