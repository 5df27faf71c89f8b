package task

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// torqueProgram gives an arm's torques for its positions, velocities and accelerations.
type torqueProgram struct {
	*function
	mutex sync.Mutex // for a batch
	key   string     // all that a shared one was made from
}

// lastProgram saves a tenth of a plan's time, since a process mostly plans for the same arm again.
var lastProgram atomic.Pointer[torqueProgram]

func (d *drives) newProgram(options autodiff.Options) (p *torqueProgram, err error) {
	g, n := graph.New(), len(d.Speeds)
	motion, p := g.Inputs("motion", 3*n), new(torqueProgram)
	p.function, err = newFunction(g, motion, d.torques(motion[:n], motion[n:2*n], motion[2*n:]), options)
	return p, err
}

func (d *drives) sharedProgram(chain *arm.Arm, gravity [3]float64) (*torqueProgram, error) {
	key := fmt.Sprint(gravity)
	for _, body := range chain.Bodies {
		body.Parts, body.Spheres = nil, nil // What is left is its joint and its inertia.
		key += fmt.Sprint(body)
	}
	if p := lastProgram.Load(); p != nil && p.key == key {
		return p, nil
	}
	p, err := d.newProgram(portable)
	if p.key = key; err == nil {
		lastProgram.Store(p)
	}
	return p, err
}

func (d *drives) evaluate(motions [][]float64) [][]float64 {
	d.compiled.mutex.Lock()
	defer d.compiled.mutex.Unlock()
	torques := numbers.Matrix(len(d.Speeds), len(motions))
	if len(motions) == 0 || d.compiled.program.Eval(torques, numbers.Transpose(motions)) != nil {
		return slices.Repeat([][]float64{slices.Repeat([]float64{math.NaN()}, len(d.Speeds))}, len(motions))
	}
	return numbers.Transpose(torques)
}

// torquesAlong has a row for each state: with the mean of the controls on either side, and the change between them.
func (d *drives) torquesAlong(path planners.Trajectory) [][]float64 {
	if d == nil || d.Efforts == nil || len(path.Controls) == 0 {
		return nil
	}
	var motions [][]float64
	for i, state := range path.States {
		before, three := d.robot.rest(), numbers.Matrix(3, 3*len(state))
		if i > 0 {
			before = path.Controls[i-1]
		}
		d.paceOf(path).Moments(three, state, before, path.Controls[min(i, len(path.Controls)-1)])
		motions = append(motions, three[1])
	}
	if torques := d.evaluate(motions); numbers.Finite(slices.Concat(torques...)...) {
		return torques
	}
	return nil
}

// overload says which joint cannot hold the arm still in a posture, or is empty.
func (d *drives) overload(posture []float64) string {
	if d.Efforts == nil {
		return ""
	}
	for j, torque := range d.evaluate([][]float64{slices.Concat(posture, make([]float64, 2*len(posture)))})[0] {
		if math.Abs(torque) >= d.Efforts[j] {
			return fmt.Sprintf("%s needs %.3g to hold it, and its effort limit is %v", d.robot.States[j].Name, math.Abs(torque), d.Efforts[j])
		}
	}
	return ""
}

// overstrains reports whether the change from one control to the next at a state needs too much effort. It overwrites three moments.
func (d *drives) overstrains(moments [][]float64, state, before, after []float64) bool {
	if d.Efforts == nil {
		return false
	}
	d.Moments(moments, state, before, after)
	for _, moment := range moments {
		for j, torque := range d.compiled.at(moment) {
			if math.Abs(torque) > d.Efforts[j] {
				return true
			}
		}
	}
	return false
}
