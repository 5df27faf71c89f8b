"""Writes golden.json with MuJoCo 3: python golden.py DATA, where DATA/mujoco has the public models.

The ant and the hopper are Gymnasium's; the Go2, the X2 and the Panda follow MuJoCo Menagerie.
"""
import json
import sys
from pathlib import Path
from typing import Any

import mujoco
import numpy as np

HERE = Path(__file__).parent


def record(model: Any, data: Any, rng: Any) -> dict[str, list[float]]:
    """Takes one step with a random control."""
    low, high = model.actuator_ctrlrange.T
    data.ctrl = rng.uniform(low - 0.1, high + 0.1)
    sample = {"state": [*data.qpos, *data.qvel], "control": [*data.ctrl]}
    mujoco.mj_forward(model, data)
    sample |= {"acceleration": [*data.qacc_smooth], "sensors": [*data.sensordata]}
    mujoco.mj_step(model, data)
    return sample | {"next": [*data.qpos, *data.qvel]}


def in_flight(model: Any, rng: Any) -> dict[str, list[float]]:
    data = mujoco.MjData(model)
    mujoco.mj_integratePos(model, data.qpos, rng.normal(size=model.nv), 1)
    data.qvel = 2 * rng.normal(size=model.nv)
    return record(model, data, rng)


def tumbling(model: Any, rng: Any) -> list[dict[str, list[float]]]:
    data = mujoco.MjData(model)
    data.qvel = rng.normal(size=model.nv)
    return [record(model, data, rng) for _ in range(240)][30::15]


def main() -> None:
    rng, golden = np.random.default_rng(1), {}
    public = sorted((Path(sys.argv[1]) / "mujoco").glob("*.xml"))
    for path in [HERE / "sampler.xml", *public]:
        model = mujoco.MjModel.from_xml_path(str(path))
        golden[path.name] = [in_flight(model, rng) for _ in range(5)]
    model = mujoco.MjModel.from_xml_path(str(HERE / "sampler.xml"))
    model.opt.density = model.opt.viscosity = 0
    golden["sampler.xml in a vacuum"] = [in_flight(model, rng) for _ in range(5)]
    model = mujoco.MjModel.from_xml_path(str(HERE / "tumblers.xml"))
    model.opt.tolerance = 0
    golden["tumblers.xml"] = tumbling(model, rng)
    (HERE / "golden.json").write_text(json.dumps(golden) + "\n")


if __name__ == "__main__":
    main()
