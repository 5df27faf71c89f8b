package scenarios

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"gonum.org/v1/gonum/floats"
)

func (s settings) takesNewtonSteps() bool { return s.Name == SVTrajOpt && s.Optimizer == "newton" }

// prefersNewton reports whether a plan takes Newton steps without being told to. It does not if a setting is stated
// that only the paper's update has. Nor does it just to smooth an arm's path, which that update does as well, and sooner.
func (t *Task) prefersNewton() bool {
	f, s := t.file, t.file.Planner
	firstOrder := s.StepSize != 0 || s.RefineStepSize != 0 || s.Refinements != nil || s.Tolerance != 0 || s.Kernel != "" || s.Cliques != nil || s.ShareGradients != nil
	asksMore := t.hasOwnCost() || f.Duration != nil || len(f.Constraints.Running)+len(f.Constraints.Terminal) > 0 || s.GuessFile != "" || s.Draws != 0 || s.Repulsion != nil
	return t.OpenLoop() && s.Optimizer == "" && !firstOrder && (f.Robot.Model != "arm" || asksMore)
}

// resolveNewton adds nothing to a cost of the user's own, unless a setting asks for it.
func (t *Task) resolveNewton() {
	s := &t.file.Planner
	particles, draws, iterations, refinements := 8, 256, 3000, 200
	if t.keepsToSeeds() {
		particles, draws, iterations, refinements = 4, 0, 30, 70
	} else if t.seeded() {
		draws = 32
	}
	s.Particles, s.Iterations, s.Repulsion = cmp.Or(s.Particles, particles), cmp.Or(s.Iterations, &iterations), cmp.Or(s.Repulsion, new(1.0))
	s.Draws, s.Refinements = cmp.Or(s.Draws, max(draws, s.Particles)), cmp.Or(s.Refinements, &refinements)
}

// keepsToSeeds reports whether random draws would be wasted: they find no way through a map or round an arm's
// obstacles, and a body's steps are dear.
func (t *Task) keepsToSeeds() bool {
	return t.reaches() || t.seeded() && (t.robot.simulator != nil || t.navigates() && t.world.solids.Map() != nil)
}

// wantsPrior reports whether the settings ask for the mode of the paper's posterior, in place of the least cost.
func (s settings) wantsPrior() bool {
	return s.Prior != "uniform" && (s.Alpha != 0 || s.Smoothness != nil || s.Prior == "smoothness")
}

// priorCost is minus the log of the smoothness prior, in the units of the cost.
func (s settings) priorCost(step graph.Step) graph.Expr {
	var sum graph.Expr
	for k, change := range step.Control.Sub(step.Previous) {
		sum = sum.Add(change.Mul(1 / s.Smoothness[k]).Square())
	}
	return sum.Mul(0.5 / s.Alpha)
}

// hasKinks reports whether the dynamics or the cost have a corner or a jump, or the goal must be held. Such problems
// have many poor optima, which a controller that samples gets past.
func (t *Task) hasKinks() bool {
	texts := slices.Concat(t.file.Cost.Running, t.file.Cost.Terminal, t.robot.Derivative, t.file.Define)
	return t.robot.simulator != nil || t.goal != nil && t.goal.Hold > 0 || slices.ContainsFunc(texts, func(e document.Entry) bool {
		return expression.Mentions(e.Text, strings.Fields("abs min max clamp wrap select sign floor round costmap togo < <= > >= == !=")...)
	})
}

// routeGuesses places a plan's states along each route, and leaves the rest to the planner.
func (t *Task) routeGuesses() (guesses []planners.Trajectory) {
	horizon, steers := t.file.Planner.Horizon, t.robot.Model == "unicycle" || t.robot.Model == "bicycle"
	for _, route := range t.routes {
		along := []float64{0}
		for i, p := range route.Points[1:] {
			along = append(along, along[i]+floats.Distance(route.Points[i][:], p[:], 2))
		}
		at := func(share float64) []float64 {
			distance := along[len(along)-1] * min(max(share, 0), 1)
			i, _ := slices.BinarySearch(along, distance)
			i = min(max(i, 1), len(along)-1)
			from, to := route.Points[i-1][:], route.Points[i][:]
			return floats.AddScaledTo(make([]float64, 2), from, (distance-along[i-1])/cmp.Or(along[i]-along[i-1], 1), floats.SubTo(make([]float64, 2), to, from))
		}
		states := [][]float64{t.file.Start}
		for step := 1; step <= horizon; step++ {
			share, state := float64(step)/float64(horizon), slices.Repeat([]float64{math.NaN()}, len(t.file.Start))
			if copy(state, at(share)); steers {
				ahead, behind, last := at(share+0.02), at(share-0.02), states[step-1][2]
				state[2] = last + math.Remainder(math.Atan2(ahead[1]-behind[1], ahead[0]-behind[0])-last, 2*math.Pi)
			}
			states = append(states, state)
		}
		guesses = append(guesses, planners.Trajectory{States: states})
	}
	return guesses
}
