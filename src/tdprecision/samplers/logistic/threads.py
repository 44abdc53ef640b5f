"""Keeping JAX within the one core that a workflow job declares."""

import os


def hold_to_one_thread() -> None:
    """Make XLA compile and run on one CPU thread. Call it before the process first uses JAX."""
    # XLA sizes its thread pools from these when its client starts, and reads no BLAS variable.
    os.environ.update(JAX_PLATFORMS="cpu", PJRT_NPROC="1", NPROC="1")
