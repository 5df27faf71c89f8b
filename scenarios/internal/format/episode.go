package format

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// Episode is one that came from a file.
type Episode struct {
	*task.Episode
	choice
}

// Episode is like [Scenario.Task], for one step at a time.
func (s *Scenario) Episode(planner string, seed uint64, options autodiff.Options) (*Episode, error) {
	c, spec, err := s.choose(planner, options)
	if err != nil {
		return nil, err
	}
	e, err := task.NewEpisode(spec, seed)
	if err != nil {
		return nil, c.Locate(err)
	}
	return &Episode{e, c}, nil
}

// Warnings lists those of the files and of the task.
func (e *Episode) Warnings() []string { return e.warnings(e.Episode.Warnings()) }

// Follow takes over what has changed of the goal's place, the obstacles and the parameters.
func (e *Episode) Follow(s *Scenario) error {
	old, now := &e.file, s.file
	var goal *task.Goal
	if now.Goal != nil && !reflect.DeepEqual(now.Goal, old.Goal) {
		goal = &task.Goal{Position: now.Goal.Position, State: now.Goal.State}
	}
	var world *task.World
	if !reflect.DeepEqual(now.World.Obstacles, old.World.Obstacles) {
		read, err := Obstacles("world.obstacles", now.World.Obstacles, now.Robot)
		if err != nil {
			return s.doc.Locate(err)
		}
		world = &read
	}
	if err := e.Episode.Follow(goal, world, now.Robot.Parameters, cmp.Or(now.Plant, &now.Robot).Parameters); err != nil {
		return err
	}
	old.Goal, old.World = now.Goal, now.World
	return nil
}

// WithObstacleMoved counts the obstacles that stand still, and then those that move.
func (s *Scenario) WithObstacleMoved(obstacle int, by []float64) (*Scenario, error) {
	left := obstacle
	for _, moving := range []bool{false, true} {
		for i, o := range s.file.World.Obstacles {
			if o.Moves() != moving {
				continue
			}
			if left--; left == -1 {
				key, value := o.Shifted(by)
				text, err := json.Marshal(value)
				if err != nil {
					return nil, input.Errorf("world.obstacles", "%w", err)
				}
				return s.With(fmt.Sprintf("world.obstacles[%d].%s=%s", i, key, text))
			}
		}
	}
	return nil, input.Errorf("world.obstacles", "there is no obstacle %d", obstacle)
}
