// Package methods holds the settings of the planners that a task can name, and derives those that are not given.
// Each planner is one file, and one line of a list. docs/defaults.md explains the values.
package methods

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// The names of the planners.
const (
	SVTrajOpt     = "svtrajopt"
	SVMPC         = "svmpc"
	Nonparametric = "svmpc-nonparametric"
	NewtonMPC     = "svmpc-newton"
	MPPI          = "mppi"
	CEM           = "cem"
)

func all() []method {
	return []method{
		trajOpt(),
		svmpc(),
		nonparametric(),
		newtonMPC(),
		mppi(),
		cem(),
	}
}

// method is all that differs between planners.
type method struct {
	name      string
	gradients bool // whether it differentiates the cost

	// resolve fills in the settings that are not given, and refuses those that do not fit together.
	resolve func(s *Settings, f Facts) error

	batch func(s Settings) (particles, samples int)

	// reads lists the keys that make a difference, with spaces between.
	reads func(s Settings) string

	algorithm func(s Settings) planners.Algorithm // nil for a planner that is no controller
	knobs     func(s Settings) []Knob
}

// Names lists the planners.
func Names() (names []string) {
	for _, m := range all() {
		names = append(names, m.name)
	}
	return names
}

// Controllers lists those that are no plan.
func Controllers() []string {
	return slices.DeleteFunc(Names(), func(name string) bool { return Settings{Name: name}.OpenLoop() })
}

func (s Settings) method() method {
	methods := all()
	if i := slices.IndexFunc(methods, func(m method) bool { return m.name == s.Name }); i >= 0 {
		return methods[i]
	}
	return method{}
}

// Facts are what the defaults depend on. A task measures them.
type Facts struct {
	Dt       float64
	Controls []float64 // the usual size of each
	Initial  []float64 // the control to try first
	Cost     float64   // how much the running cost differs, in one step, between a good plan and a poor one

	OwnCost   bool // whether the cost is the user's
	Navigates bool // whether the goal is a place in the plane
	Noisy     bool // whether the dynamics are
	Outcomes  bool // whether the members of a sample differ
	Slow      bool // whether rollouts run in another program, some fifty times slower than ours

	Body *Body // nil unless the robot is an MJCF file

	// Where the first particles of a plan come from.
	Driven    bool // from a controller's episodes
	Searched  bool // from the quickest ways that a search of the dynamics finds
	LeastTime bool // and the plan is to be the quickest, so it has no horizon
	Reaching  bool // from paths to an arm's goal
	PathFound bool // and one of those is free of collisions
	OnlySeeds bool // and random draws would add nothing
}

// OpenLoop reports whether the planner plans once, and is no controller.
func (s Settings) OpenLoop() bool { return s.method().algorithm == nil }

// UsesGradients reports whether the planner differentiates the cost.
func (s Settings) UsesGradients() bool { return s.method().gradients }

// Resolved returns the settings with every default filled in. They must have a horizon.
func (s Settings) Resolved(f Facts) (Settings, error) {
	if err := s.Check(); err != nil {
		return s, err
	}
	if err := cmp.Or(s.method().resolve(&s, f), s.Check()); err != nil {
		return s, err
	}
	for _, clique := range s.Cliques {
		if len(clique) == 0 || slices.Max(clique) >= s.Horizon {
			return s, input.Errorf("planner.cliques", "the clique %v must hold steps from 0 to %d", clique, s.Horizon-1)
		}
	}
	return s, nil
}

// Batch returns how many particles are rolled out at once, and how many samples of each. Either is at least 1.
func (s Settings) Batch() (particles, samples int) {
	if batch := s.method().batch; batch != nil {
		particles, samples = batch(s)
	}
	return max(1, particles), max(1, samples)
}

// Check refuses an unknown planner, and sizes that are past the limit.
func (s Settings) Check() error {
	const maxRolloutSteps = 20_000_000
	if s.method().name == "" {
		return input.Errorf("planner.name", "%q is unknown; %s", s.Name, input.Suggest(s.Name, Names()))
	}
	particles, samples := s.Batch()
	if samples *= max(1, s.Members); float64(particles)*float64(samples)*float64(s.Horizon) > maxRolloutSteps {
		return input.Errorf("planner", "%d particles × %d samples × a horizon of %d is past the limit of %d", particles, samples, s.Horizon, maxRolloutSteps)
	}
	return nil
}

// Ignored lists the keys that are given, and that the planner has no use for. Those of a plan must be resolved.
// The weights of penalties are not among them, since those depend on the task.
func (s Settings) Ignored() (keys []string) {
	if s.Check() != nil {
		return nil
	}
	read := strings.Fields("name horizon iterations penalty avoidance crash_cost guidance margin " + s.method().reads(s))
	for key, value := range input.Keys(reflect.ValueOf(s)) {
		if !value.IsZero() && !slices.Contains(read, key.Name) {
			keys = append(keys, key.Name)
		}
	}
	return keys
}

// when returns keys only if a condition holds.
func when(condition bool, keys string) string {
	if condition {
		return keys + " "
	}
	return ""
}

// sharpness is α times [Facts.Cost]. At this value the cost, not the prior, shapes a plan.
const sharpness = 100
