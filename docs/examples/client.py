"""Drives a simulated unicycle with `trajopt serve SCENARIO`."""

import json
import math
import subprocess
import sys

DT = 0.1  # the scenario's dt


def main(scenario: str) -> int:
    pipe = subprocess.PIPE
    command = ["trajopt", "serve", scenario]
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as p:
        assert p.stdin and p.stdout
        x, y, yaw = 1.0, 1.0, 0.0
        for step in range(600):
            print(json.dumps({"state": [x, y, yaw]}), file=p.stdin, flush=True)
            reply = json.loads(p.stdout.readline())
            if "error" in reply:
                raise RuntimeError(reply["error"])
            if reply["reached"]:
                print(f"reached the goal after {step * DT:.1f} s")
                return 0
            speed, turn_rate = reply["control"]
            x += DT * speed * math.cos(yaw)
            y += DT * speed * math.sin(yaw)
            yaw += DT * turn_rate
    return 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
