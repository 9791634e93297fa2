"""What release 0.1.0 offered and stored, and the tests that it still holds.

``python -m tests.release LABEL``, run against that release, made the records in
``tests/core/saved``: once with the oldest dependencies and once with the newest.
"""
