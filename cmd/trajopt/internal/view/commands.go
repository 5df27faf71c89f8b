package view

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// request is work for the session's goroutine.
type request func(ctx context.Context)

// ask has the session do something between two steps, and waits for that.
func (s *session) ask(ctx context.Context, work request) error {
	done := make(chan struct{})
	select {
	case s.requests <- func(ctx context.Context) { work(ctx); close(done) }:
		<-done
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// command is what the page asks for. Do says which of the other fields count.
type command struct {
	Do    string    `json:"do"`
	Name  string    `json:"name"`  // of a planner or a slider
	Group string    `json:"group"` // of a slider
	Value float64   `json:"value"` // of a slider, or the speed
	Index int       `json:"index"` // of an obstacle
	To    []float64 `json:"to"`    // where something is dragged
}

func (s *session) obey(ctx context.Context, c command) error {
	s.changed = true
	switch c.Do {
	case "pause", "play":
		s.paused = c.Do == "pause"
	case "step":
		s.paused = true
		s.step(ctx)
		s.due = time.Now()
	case "reset":
		s.stale, s.restart = true, true
	case "speed":
		if c.Value != 0 && !(c.Value >= 0.01 && c.Value <= 100) {
			return errors.New("the speed must be from 0.01 to 100, or 0 for no limit")
		}
		s.speed, s.due = c.Value, time.Now()
	default:
		err := s.edit(c)
		s.report(err)
		return err
	}
	return nil
}

// edit changes the problem. A controller follows a drag or a parameter at once; for anything else the problem is compiled again.
func (s *session) edit(c command) (err error) {
	const furthest = 1e9
	p, follows := s.wanted, true
	if p.fromFile || p.sliders == nil && c.Do != "planner" {
		return errors.New("the scenario is still being compiled")
	}
	if slices.ContainsFunc(c.To, func(x float64) bool { return math.Abs(x) > furthest }) {
		return fmt.Errorf("a place is limited to ±%g", furthest)
	}
	switch c.Do {
	case "planner":
		if p, err = p.withPlanner(c.Name); err == nil {
			s.chosen, follows = c.Name, false
		}
	case "slide":
		p, err = p.withSlider(c.Group, c.Name, c.Value)
		follows = c.Group == parameters
	case "goal":
		p, err = p.withGoal(s.show, c.To)
	case "obstacle":
		p, err = p.withObstacle(s.show, c.Index, c.To)
	case "robot":
		p, err = s.moveRobot(p, c.To)
	default:
		err = fmt.Errorf("there is no command %q", c.Do)
	}
	if err != nil {
		return err
	}
	d, driven := s.show.player.(*driver)
	if follows = follows && driven; follows && c.Do != "robot" {
		if err := d.Follow(p.scenario); errors.Is(err, errors.ErrUnsupported) {
			follows = false
		} else if err != nil {
			return err
		}
	}
	if follows && s.job == nil && !s.stale {
		s.good = p
	} else {
		s.stale = true
	}
	s.wanted = p
	return nil
}

// moveRobot moves the start there too, as it stood, so that a reset does not begin in mid-stride.
func (s *session) moveRobot(p problem, to []float64) (problem, error) {
	show := s.show
	if len(to) != len(show.place(show.state)) {
		return p, errors.New("the robot cannot be moved there")
	}
	if err := s.place(show.movedTo(show.state, to)); err != nil {
		return p, err
	}
	overrides := []string{"start=" + asJSON(show.movedTo(show.spec.Start, to))}
	if show.spec.Keyframe != "" && !show.setup.IsPlan { // Its controls would be lost with its name.
		overrides = append(overrides, "planner.initial="+asJSON(show.spec.Planner.Initial))
	}
	return p.with(overrides...)
}
