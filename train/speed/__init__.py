"""The parts of `benchmark.py`. A `probe_` module is a program that runs in a fresh process.

Nothing else here imports torch: a child's peak memory is never reported below its parent's.
"""
