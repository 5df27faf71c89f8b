package arm

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// Frames returns the pose of each body in the frame of the root, for the joint positions q.
func (a *Arm) Frames(q graph.Vec) []Frame {
	q = a.forEachJoint(q)
	frames := []Frame{frameOf(solid.Shifted(r3.Vec{}))}
	for _, body := range a.Bodies[1:] {
		frames = append(frames, frames[body.Parent].then(frameOf(body.origin)).then(body.joint(q)))
	}
	return frames
}

// forEachJoint turns values of the wrong length into errors.
func (a *Arm) forEachJoint(values graph.Vec) graph.Vec {
	if len(values) != len(a.Joints) {
		return graph.Fill(len(a.Joints), graph.Errorf("got %d positions for an arm of %d joints", len(values), len(a.Joints)))
	}
	return values
}

// joint is the body's pose in the frame of its joint's origin.
func (m motion) joint(q graph.Vec) Frame {
	joint, amount := frameOf(solid.Shifted(r3.Vec{})), q[m.coordinate].Mul(m.multiplier).Add(m.offset)
	if m.prismatic {
		joint.Position = constants(m.axis).Scale(amount)
	} else {
		joint.Rotation = rigid.RotationAbout(constants(m.axis), amount)
	}
	return joint
}

// Tip returns the pose of the tip in the frame of the root.
func (a *Arm) Tip(q graph.Vec) Frame { return a.Frames(q)[a.tip.body].then(frameOf(a.tip.inBody)) }

// Poses is [Arm.Frames] for numbers. It fills a pose for each body from a position for each joint, and allocates nothing.
func (a *Arm) Poses(poses []solid.Pose, q []float64) {
	poses[0] = solid.Shifted(r3.Vec{})
	for i := 1; i < len(a.Bodies); i++ {
		body, pose := &a.Bodies[i], &poses[i]
		*pose = poses[body.Parent].Then(body.origin)
		amount := q[body.coordinate]*body.multiplier + body.offset
		if body.prismatic {
			pose.Position = pose.Apply(r3.Scale(amount, body.axis))
			continue
		}
		sin, cos := math.Sincos(amount)
		if k, sign := principal(body.axis); sign != 0 { // Most axes are, and then only the other two turn.
			u, v := &pose.Axes[(k+1)%3], &pose.Axes[(k+2)%3]
			*u, *v = r3.Add(r3.Scale(cos, *u), r3.Scale(sign*sin, *v)), r3.Sub(r3.Scale(cos, *v), r3.Scale(sign*sin, *u))
			continue
		}
		axis := pose.Rotate(body.axis)
		for k, along := range [3]float64{body.axis.X, body.axis.Y, body.axis.Z} {
			v := pose.Axes[k]
			pose.Axes[k] = r3.Add(r3.Add(r3.Scale(cos, v), r3.Scale(sin, r3.Cross(axis, v))), r3.Scale(along*(1-cos), axis))
		}
	}
}

// principal tells which of x, y and z a unit axis is, and which way. The sign is 0 if it is none of them.
func principal(axis r3.Vec) (k int, sign float64) {
	switch {
	case axis.X == 0 && axis.Y == 0:
		return 2, axis.Z
	case axis.X == 0 && axis.Z == 0:
		return 1, axis.Y
	case axis.Y == 0 && axis.Z == 0:
		return 0, axis.X
	}
	return 0, 0
}

// TipMotion returns where the tip is at some poses. Unless turns is nil, it fills that with how fast each joint turns the tip.
func (a *Arm) TipMotion(turns []r3.Vec, poses []solid.Pose) r3.Vec {
	clear(turns)
	for i := a.tip.body; i > 0 && turns != nil; i = a.Bodies[i].Parent {
		if b := &a.Bodies[i]; !b.prismatic {
			turns[b.coordinate] = r3.Add(turns[b.coordinate], r3.Scale(b.multiplier, poses[i].Rotate(b.axis)))
		}
	}
	return poses[a.tip.body].Apply(a.tip.inBody.Position)
}

// Shifts bounds how far any point of a ball moves, if the arm is at some poses and its joints change by up to the given
// amounts. The ball is fixed to a body, and given in the root's frame. shifts gets a bound relative to that body, and to
// each that it hangs from.
//
// Take the changes one at a time, from the root outwards. None alters the ball's distance from the axis of a later one,
// so the distances at the given poses hold for all.
func (a *Arm) Shifts(shifts []float64, poses []solid.Pose, body int, ball solid.Ball, changes []float64) {
	for shifts[body] = 0; body > 0; body = a.Bodies[body].Parent {
		b, lever := &a.Bodies[body], 1.0
		if !b.prismatic {
			k, sign := principal(b.axis)
			axis := poses[body].Axes[k]
			if sign == 0 {
				axis = poses[body].Rotate(b.axis)
			}
			lever = math.Sqrt(r3.Norm2(r3.Cross(axis, r3.Sub(ball.Center, poses[body].Position)))) + ball.Radius
		}
		shifts[b.Parent] = shifts[body] + lever*math.Abs(changes[b.coordinate]*b.multiplier)
	}
}

// Travel bounds how far any sphere goes, relative to the root or to any other sphere, in the straight motion
// between two postures. It is NaN if either has the wrong length.
func (a *Arm) Travel(from, to []float64) (travel float64) {
	if len(from) != len(a.Joints) || len(to) != len(a.Joints) {
		return math.NaN()
	}
	extents := make([]float64, len(a.Bodies)) // from each body's joint to the furthest centre that it carries
	for i := len(a.Bodies) - 1; i > 0; i-- {
		body := &a.Bodies[i]
		first, last := from[body.coordinate]*body.multiplier+body.offset, to[body.coordinate]*body.multiplier+body.offset
		extent := max(extents[i], body.extent)
		lever := extent
		if body.prismatic {
			lever, extent = 1, extent+max(math.Abs(first), math.Abs(last))
		}
		travel += lever * math.Abs(last-first)
		extents[body.Parent] = max(extents[body.Parent], r3.Norm(body.origin.Position)+extent)
	}
	return travel
}
