"""Drives a simulated base past posts that the controller learns of only by laser scans."""

import json
import math
import subprocess
import sys

POSTS = [(3.0, 0.1), (3.2, 0.8), (5.0, -0.9), (5.5, -0.2), (6.5, 1.0)]
POST_RADIUS, BEAMS, FIELD, REACH, DT = 0.3, 360, 1.5 * math.pi, 6.0, 0.1


def beam(x: float, y: float, angle: float) -> float | None:
    """The range to the nearest post, or None if the beam meets nothing."""
    ranges = []
    for px, py in POSTS:
        along = (px - x) * math.cos(angle) + (py - y) * math.sin(angle)
        across = (py - y) * math.cos(angle) - (px - x) * math.sin(angle)
        if along > 0 and abs(across) < POST_RADIUS:
            ranges.append(along - math.sqrt(POST_RADIUS**2 - across**2))
    return min(ranges, default=None)


def main(scenario: str) -> None:
    command = ["trajopt", "serve", scenario]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as p:
        assert p.stdin and p.stdout
        x = y = yaw = speed = turn = 0.0
        late, step = [0.0, 0.0], FIELD / (BEAMS - 1)
        for tick in range(300):
            ranges = [beam(x, y, yaw - FIELD / 2 + i * step) for i in range(BEAMS)]
            scan = {"angle_min": -FIELD / 2, "angle_increment": step, "range_max": REACH}
            request = {"state": [x, y, yaw], "measured": [speed, turn]}
            print(json.dumps({**request, "scan": {**scan, "ranges": ranges}}), file=p.stdin)
            p.stdin.flush()
            answer = json.loads(p.stdout.readline())
            if "error" in answer:
                sys.exit(answer["error"])
            if answer["status"] == "reached":
                print(f"reached after {tick * DT:.1f} s")
                return
            for _ in range(10):  # The last command acts now, with a lag of 0.2 s.
                speed, turn = speed + 0.05 * (late[0] - speed), turn + 0.05 * (late[1] - turn)
                x, y = x + DT / 10 * speed * math.cos(yaw), y + DT / 10 * speed * math.sin(yaw)
                yaw += DT / 10 * turn
            late = answer["control"]
    sys.exit("it did not arrive")


if __name__ == "__main__":
    main(sys.argv[1])
