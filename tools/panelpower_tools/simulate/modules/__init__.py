"""Modules of CircuitPython that Blinka lacks, or that it cannot run on virtual time.

Like `time`, they look the bench up at each call, since a test file keeps them between tests.
"""
