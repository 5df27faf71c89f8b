"""Checks arms' results with Pinocchio and coal: python check_arm.py FOLDER...

Each folder is the output of trajopt plan or run. The script shares no code with the product.
It prints each flaw of a success, and then the worst figures. Its exit status is 1 if there is one.
"""
import json
import sys
import xml.etree.ElementTree as ElementTree
from pathlib import Path
from typing import Any

import coal
import numpy as np
import pinocchio as pin
import yaml

POSTURES_A_STEP = 12


def pose_of(keys: dict) -> Any:
    yaw = keys.get("yaw", 0)
    x, y, z, w = keys.get("quat_xyzw", [0, 0, np.sin(yaw / 2), np.cos(yaw / 2)])
    turn = pin.Quaternion(w, x, y, z).normalized().matrix()
    return pin.SE3(turn, np.array(keys.get("center", [0, 0, 0]), float))


def solid_of(entry: dict) -> tuple[Any, Any, Any]:
    """Returns the shape, the pose and the inertia of an obstacle or a load."""
    kind = next(key for key in entry if key != "mass")
    keys = entry[kind]
    mass = entry.get("mass", keys.get("mass", 0))
    if kind == "box":
        return coal.Box(*keys["size"]), pose_of(keys), pin.Inertia.FromBox(mass, *keys["size"])
    if kind == "cylinder":
        sizes = keys["radius"], keys["height"]
        return coal.Cylinder(*sizes), pose_of(keys), pin.Inertia.FromCylinder(mass, *sizes)
    if kind == "mesh":
        scale = np.ones(3) * np.array(keys.get("scale", 1))
        return coal.MeshLoader().load(keys["file"], scale), pose_of(keys), pin.Inertia.Zero()
    radius = keys["radius"]
    return coal.Sphere(radius), pose_of(keys), pin.Inertia.FromSphere(mass, radius)


def solids_of(entry: dict) -> list[tuple[Any, Any, Any]]:
    """A cloud must be plain text, in the world's frame."""
    if "points" not in entry:
        return [solid_of(entry)]
    keys = entry["points"]
    points = np.loadtxt(keys["file"])
    return [solid_of({"sphere": {"center": p, "radius": keys["radius"]}}) for p in points]


class Arm:
    """The robot and the world of a resolved scenario."""

    def __init__(self, scenario: dict, names: list[str]) -> None:
        keys = scenario["robot"]
        urdf = Path(keys["urdf"])
        self.model = pin.buildModelFromUrdf(str(urdf))
        self.model.gravity.linear = np.array(keys.get("gravity", [0, 0, -9.81]), float)
        self.joints = [self.model.joints[self.model.getJointId(name)] for name in names]
        self.columns = [joint.idx_v for joint in self.joints]
        self.held = np.clip(pin.neutral(self.model), self.model.lowerPositionLimit,
                            self.model.upperPositionLimit)
        self.hold_others(keys)
        self.geometry = pin.buildGeomFromUrdf(self.model, str(urdf), pin.GeometryType.COLLISION,
                                              package_dirs=[str(p) for p in urdf.parents])
        self.attach(keys)
        self.pair_links(keys)
        for entry in scenario.get("world", {}).get("obstacles", []):
            for shape, pose, _ in solids_of(entry):
                self.add_obstacle(shape, pose)
        self.data, self.places = self.model.createData(), pin.GeometryData(self.geometry)

    def hold_others(self, keys: dict) -> None:
        values = dict(keys.get("joints", {}))
        for joint in ElementTree.parse(keys["urdf"]).getroot().findall("joint"):
            mimic = joint.find("mimic")
            if mimic is not None and joint.get("type") != "fixed":
                scaled = float(mimic.get("multiplier", 1)) * values.get(mimic.get("joint"), 0)
                values[joint.get("name")] = scaled + float(mimic.get("offset", 0))
        for name, value in values.items():
            self.held[self.model.joints[self.model.getJointId(name)].idx_q] = value

    def attach(self, keys: dict) -> None:
        tip = self.model.frames[self.model.getFrameId(keys["tip"], pin.BODY)]
        for entry in keys.get("attached", []):
            shape, pose, inertia = solid_of(entry)
            at = tip.placement * pose
            self.model.appendBodyToJoint(tip.parentJoint, inertia, at)
            self.geometry.addGeometryObject(pin.GeometryObject("load", tip.parentJoint, at, shape))

    def body(self, joint: int) -> int:
        """The last planned joint that moves a joint, or 0."""
        planned = [j.id for j in self.joints]
        while joint and joint not in planned:
            joint = self.model.parents[joint]
        return joint

    def pair_links(self, keys: dict) -> None:
        bodies = [self.body(g.parentJoint) for g in self.geometry.geometryObjects]
        self.moving = [i for i, body in enumerate(bodies) if body]
        listed = "srdf" in keys and "<disable_" in Path(keys["srdf"]).read_text()
        for i, a in enumerate(bodies):
            for k, b in enumerate(bodies[:i]):
                adjacent = self.body(self.model.parents[max(a, b)]) == min(a, b)
                if a != b and (listed or not adjacent):
                    self.geometry.addCollisionPair(pin.CollisionPair(k, i))
        if listed:
            pin.removeCollisionPairs(self.model, self.geometry, keys["srdf"])

    def add_obstacle(self, shape: Any, pose: Any) -> None:
        index = self.geometry.addGeometryObject(pin.GeometryObject("obstacle", 0, pose, shape))
        for link in self.moving:
            self.geometry.addCollisionPair(pin.CollisionPair(link, index))

    def posture(self, state: Any) -> Any:
        q = self.held.copy()
        for joint, x in zip(self.joints, state):
            q[joint.idx_q:joint.idx_q + joint.nq] = [x] if joint.nq == 1 else [np.cos(x), np.sin(x)]
        return q

    def contact(self, state: Any) -> str:
        q = self.posture(state)
        if not pin.computeCollisions(self.model, self.data, self.geometry, self.places, q, True):
            return ""
        pair = next(pair for pair, found
                    in zip(self.geometry.collisionPairs, self.places.collisionResults)
                    if found.isCollision())
        return " touches ".join(self.geometry.geometryObjects[i].name
                                for i in (pair.first, pair.second))

    def torques(self, state: Any, velocity: Any, acceleration: Any) -> Any:
        v, a = np.zeros(self.model.nv), np.zeros(self.model.nv)
        v[self.columns], a[self.columns] = velocity, acceleration
        return pin.rnea(self.model, self.data, self.posture(state), v, a)[self.columns]


def shares_of_limits(arm: Arm, keys: dict, result: dict) -> dict[str, float]:
    """How much of each limit a result uses, and how far its torques are from Pinocchio's."""
    states, dt = np.array(result["states"]), result["dt"]
    controls = np.array(result["controls"])
    speeds = np.vstack([0 * controls[0], controls, controls[-1]])
    rates = np.diff(speeds, axis=0) / dt
    jerks = np.diff(np.vstack([0 * rates[0], rates[:-1]]), axis=0) / dt
    torques = np.array([arm.torques(q, (speeds[i] + speeds[i + 1]) / 2, rates[i])
                        for i, q in enumerate(states)])
    efforts = np.array(keys.get("effort_limits", arm.model.effortLimit[arm.columns]), float)
    rate_limits = np.abs(np.array(keys.get("rate_limits", [np.inf]), float)).reshape(-1)
    postures = np.array([arm.posture(q) for q in states])
    return {
        "position": float(2 * np.any((postures < arm.model.lowerPositionLimit)
                                     | (postures > arm.model.upperPositionLimit))),
        "speed": np.max(np.abs(controls) / arm.model.velocityLimit[arm.columns]),
        "rate": np.max(np.abs(rates) / rate_limits),
        "jerk": np.max(np.abs(jerks) / np.array(keys.get("jerk_limits", np.inf), float)),
        "effort": np.max(np.abs(torques) / np.where(efforts > 0, efforts, np.inf)),
        "torque error / 1e-9": np.max(np.abs(torques - result.get("torques", 0))) / 1e-9,
    }


def main() -> int:
    worst: dict[str, float] = {}
    successes = flaws = 0
    for folder in map(Path, sys.argv[1:]):
        result = json.loads((folder / "result.json").read_text())
        if not result["success"]:
            continue
        scenario = yaml.safe_load((folder / "scenario.yaml").read_text())
        arm, states = Arm(scenario, result["state_names"]), np.array(result["states"])
        shares = shares_of_limits(arm, scenario["robot"], result)
        found = {f"{name} is {share:.6g} of its limit"
                 for name, share in shares.items() if share > 1 + 1e-6}
        for before, after in zip(states, states[1:]):
            found |= {arm.contact(q) for q in np.linspace(before, after, POSTURES_A_STEP + 1)}
        for flaw in sorted(found - {""}):
            print(f"{folder}: {flaw}")
        successes, flaws = successes + 1, flaws + bool(found - {""})
        worst = {name: max(share, worst.get(name, 0)) for name, share in shares.items()}
    print(f"{flaws} of {successes} successes are flawed; the most of each limit:",
          ", ".join(f"{name} {share:.4g}" for name, share in worst.items()))
    return int(flaws > 0)


if __name__ == "__main__":
    sys.exit(main())
