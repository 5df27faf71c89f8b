"""gradient_jax.py 32|64 ROLLOUTS: the gradient of two-gaussians over 64 steps in JAX, on one core.

It tries both layouts of the controls, and prints the median in ms of the faster.
"""
import json
import math
import os
import statistics
import sys
import time

os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
import jax  # noqa: E402
import jax.numpy as jnp  # noqa: E402

jax.config.update("jax_enable_x64", sys.argv[1] == "64")
jax.config.update("jax_cpu_enable_async_dispatch", False)
ROLLOUTS, HORIZON, DT = int(sys.argv[2]), 64, 0.1


def advance(p: jax.Array, u: jax.Array) -> tuple[jax.Array, jax.Array]:
    density = sum(jnp.exp(-2 * ((p[0] - x) ** 2 + p[1] ** 2)) for x in (-1.5, 1.5)) / math.pi
    return p + DT * u, 1e5 * density


def cost(controls: jax.Array) -> jax.Array:
    """The controls are [step][axis], and then perhaps [rollout]."""
    end, running = jax.lax.scan(advance, jnp.zeros_like(controls[0]), controls)
    return (running.sum(0) + 1000 * (end[0] ** 2 + (end[1] - 5) ** 2)).sum()


medians = []
for gradient, shape in ((jax.vmap(jax.grad(cost)), (ROLLOUTS, HORIZON, 2)),
                        (jax.grad(cost), (HORIZON, 2, ROLLOUTS))):
    compiled, controls, ms = jax.jit(gradient), jax.random.normal(jax.random.key(1), shape), []
    for _ in range(301):
        began = time.perf_counter()
        jax.block_until_ready(compiled(controls))
        ms.append(1e3 * (time.perf_counter() - began))
    medians.append(statistics.median(ms[1:]))
print(json.dumps({"step_ms": min(medians)}))
