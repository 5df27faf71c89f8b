package format

import (
	"cmp"
	"reflect"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/robots"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// file is a scenario as it is written. docs/scenarios.md explains each key.
type file struct {
	Version     int                         `key:"version" is:"min=1"`
	Name        string                      `key:"name"`
	Description string                      `key:"description"`
	Seed        *uint64                     `key:"seed"`
	Dt          float64                     `key:"dt" is:"positive"`
	Steps       int                         `key:"steps" is:"min=1 max=1000000"`
	Duration    []float64                   `key:"duration,flow" is:"each min=0"`
	Robot       robots.Robot                `key:"robot" is:"required"`
	Plant       *robots.Robot               `key:"plant"`
	Start       []float64                   `key:"start,flow" is:"named"`
	Goal        *task.Goal                  `key:"goal"`
	World       world                       `key:"world"`
	Networks    map[string]string           `key:"networks" is:"path"`
	Define      []robots.Formula            `key:"define"`
	Cost        task.Terms                  `key:"cost"`
	Constraints task.Terms                  `key:"constraints"`
	Planner     methods.Settings            `key:"planner"`
	Planners    map[string]methods.Settings `key:"planners"`

	keyframe string // the start, if that is a name
}

// models are the values of robot.model.
func models() (variants []document.Variant) {
	for _, kind := range robots.Kinds() {
		variants = append(variants, document.Variant{Name: kind.Name, Type: reflect.TypeOf(kind.Model)})
	}
	return variants
}

// spec states the file's problem, in a world that has been read.
func (f file) spec(w task.World, options autodiff.Options) task.Spec {
	return task.Spec{
		Name: f.Name, Robot: f.Robot, Plant: f.Plant, Start: f.Start, Keyframe: f.keyframe, Goal: f.Goal, World: w,
		Dt: f.Dt, Steps: f.Steps, Duration: f.Duration,
		Formulas: task.Formulas{Define: f.Define, Cost: f.Cost, Constraints: f.Constraints, Networks: f.Networks},
		Planner:  f.Planner, Options: options,
	}
}

// resolved returns the file with the defaults that its task chose.
func (f file) resolved(s task.Spec) file {
	f.Robot, f.Plant, f.Start, f.Goal = s.Robot, s.Plant, s.Start, s.Goal
	f.World.Collision, f.World.Crash = s.World.Collision, s.World.Crash
	f.Steps, f.Duration, f.Cost, f.Planner = s.Steps, s.Duration, s.Formulas.Cost, s.Planner
	if f.Duration == nil {
		f.Dt = s.Dt
	}
	if f.World.Map != "" {
		f.World.Unknown = cmp.Or(f.World.Unknown, "blocked")
	}
	return f
}
