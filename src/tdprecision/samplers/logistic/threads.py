"""Setting JAX up for the one core that a workflow job declares."""

import os

# XLA hands each operation of a loop to its runtime, unless the whole loop is small. For a few
# coefficients that costs more than the arithmetic, so we raise the limit for "small" far beyond the
# loops of NUTS. Its chains then come six times as fast. No option of `jax.jit` reaches this.
_WHOLE_LOOPS = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000"


def hold_to_one_thread() -> None:
    """Make XLA compile and run on one CPU thread. Call it before the process first uses JAX."""
    # XLA sizes its thread pools from these when its client starts, and reads no BLAS variable.
    os.environ.update(JAX_PLATFORMS="cpu", PJRT_NPROC="1", NPROC="1")
    flags = os.environ.get("XLA_FLAGS", "")
    if "xla_backend_extra_options" not in flags:
        os.environ["XLA_FLAGS"] = f"{flags} {_WHOLE_LOOPS}".strip()
