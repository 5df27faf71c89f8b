package view

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/scenarios"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// problem is a scenario with the changes that the page has made. Its methods return changed copies, so the last good one is easy to keep.
type problem struct {
	scenario *scenarios.Scenario // with its goal, start, obstacles and parameters as they now are
	planner  string
	fromFile bool // whether it is just as that was saved, and yet to be compiled

	// These are nil until it has been compiled.
	sliders []slider
	untuned *task.Spec // before any weight or setting was moved
	goal    numbers
	moved   map[int]numbers // the centres of obstacles
}

func (p problem) with(overrides ...string) (_ problem, err error) {
	p.scenario, err = p.scenario.With(overrides...)
	return p, err
}

func (p problem) planners() []string {
	names := slices.Concat(methods.Names(), p.scenario.Planners())
	slices.Sort(names)
	return slices.Compact(names)
}

// withPlanner forgets the weights and the settings, whose defaults differ between planners.
func (p problem) withPlanner(name string) (problem, error) {
	if !slices.Contains(p.planners(), name) {
		return p, fmt.Errorf("there is no planner %q", name)
	}
	p.planner, p.sliders, p.untuned = name, nil, nil
	return p, nil
}

func (p problem) withSlider(group, name string, value float64) (problem, error) {
	i := slices.IndexFunc(p.sliders, func(s slider) bool { return s.Group == group && s.Name == name })
	if i < 0 || !(p.sliders[i].Low <= value && value <= p.sliders[i].High) {
		return p, fmt.Errorf("there is no slider %q that can be %v", name, value)
	}
	p.sliders = slices.Clone(p.sliders)
	s := &p.sliders[i]
	if s.Value, s.moved = value, true; s.Whole {
		s.Value = math.Round(value)
	}
	if group == parameters {
		return p.with(s.parameterOverrides(*p.untuned)...)
	}
	return p, nil
}

// goalPlace is where a show's goal is drawn, and whether it can be dragged.
func goalPlace(s *show) (place numbers, movable bool) {
	g := s.spec.Goal
	if g != nil && s.kind == overTime {
		target := slices.Concat(g.Position, g.State)
		return target[:min(len(target), mostStatesOverTime)], len(target) > 0
	}
	return s.Goal, s.Goal != nil && g.Path == nil
}

func (p problem) withGoal(s *show, to numbers) (problem, error) {
	if _, movable := goalPlace(s); !movable || len(to) != len(p.goal) {
		return p, errors.New("the goal cannot be moved there")
	}
	p.goal = to
	if g := s.spec.Goal; g.Position != nil {
		return p.with("goal.position=" + asJSON(slices.Concat(to, g.Position[min(len(to), len(g.Position)):])))
	}
	return p.with("goal.state=" + asJSON(s.movedTo(s.spec.Goal.State, to)))
}

func (p problem) withObstacle(s *show, i int, to numbers) (_ problem, err error) {
	if i < 0 || i >= len(s.setup.Obstacles) || len(to) != len(s.setup.Obstacles[i].Centre) {
		return p, errors.New("that obstacle cannot be moved there")
	}
	from, moved := p.moved[i]
	if !moved {
		from = s.setup.Obstacles[i].Centre
	}
	if p.moved = maps.Clone(p.moved); p.moved == nil {
		p.moved = map[int]numbers{}
	}
	p.moved[i] = to
	p.scenario, err = p.scenario.WithObstacleMoved(i, floats.SubTo(make([]float64, len(to)), to, from))
	return p, err
}

// use gives the scenario, with its weights and settings, to something that compiles it.
// If dragging has left the start inside something, the robot's present state stands in for that.
func (p problem) use(present []float64, compile func(*scenarios.Scenario) error) error {
	var overrides []string
	if p.untuned != nil {
		overrides = tuningOverrides(p.sliders, *p.untuned)
	}
	try := func(overrides ...string) error {
		scenario, err := p.scenario.With(overrides...)
		if err != nil {
			return err
		}
		return compile(scenario)
	}
	err := try(overrides...)
	if mistake, ok := errors.AsType[*scenarios.InputError](err); ok && mistake.Field == "start" && present != nil && !p.fromFile && try(append(overrides, "start="+asJSON(present))...) == nil {
		return nil
	}
	return err
}

func (p problem) compile(ctx context.Context, c Config, present []float64) (s *show, err error) {
	err = p.use(present, func(scenario *scenarios.Scenario) error {
		if !scenario.IsPlan(p.planner) {
			episode, err := scenario.Episode(p.planner, c.Seed, c.Options)
			if err == nil {
				s, err = newDrive(episode)
			}
			return err
		}
		t, err := scenario.Task(p.planner, c.Options)
		if err == nil {
			s, err = newReplay(ctx, t, c.Seed)
		}
		return err
	})
	return s, err
}

// file is the problem as a scenario file, with every default filled in.
func (p problem) file(c Config, present []float64) (text []byte, err error) {
	err = p.use(present, func(scenario *scenarios.Scenario) error {
		t, err := scenario.Task(p.planner, c.Options)
		if err == nil {
			text, err = t.Resolved(c.Seed)
			text = fmt.Appendf(nil, "# For trajopt %s, or trajopt view.\n%s", map[bool]string{true: "plan", false: "run"}[t.OpenLoop()], text)
		}
		return err
	})
	return text, err
}
