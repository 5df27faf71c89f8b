package scenarios

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// Server is a controller for another program, which talks to it in lines of JSON.
type Server struct {
	task       *Task
	controller *planners.Controller
	seed       uint64
	steps      int
	state      []float64 // the last that was given
	aimedFrom  []float64
}

// maxLine is the length of the longest request.
const maxLine = 1 << 20

type request struct {
	State      []float64          `yaml:"state"`
	Goal       *goalKeys          `yaml:"goal"`
	Obstacles  []obstacleKeys     `yaml:"obstacles"`
	Parameters map[string]float64 `yaml:"parameters"`
	Reset      bool               `yaml:"reset"`
	Plan       bool               `yaml:"plan"`
}

type reply struct {
	Control []float64   `json:"control,omitempty"`
	Reached *bool       `json:"reached,omitempty"`
	StepMS  float64     `json:"step_ms,omitempty"`
	Plan    [][]float64 `json:"plan,omitempty"`
	OK      bool        `json:"ok,omitempty"`
	Warning string      `json:"warning,omitempty"`
	Error   string      `json:"error,omitempty"`
}

// NewServer compiles a scenario's controller, ready for goals and obstacles that the scenario does not have.
func NewServer(s *Scenario, planner string, seed uint64, options autodiff.Options) (*Server, error) {
	t, err := s.task(planner, options, true)
	if err != nil {
		return nil, err
	}
	loop, ok := t.solver.(*closedLoop)
	if !ok {
		return nil, &InputError{Cause: fmt.Errorf("%s is no controller: choose svmpc, svmpc-nonparametric, mppi or cem", SVTrajOpt)}
	}
	loop.controller.Reset(seed)
	return &Server{task: t, controller: loop.controller, seed: seed, state: t.file.Start, aimedFrom: t.file.Start}, nil
}

// Warnings lists those of the task that is served.
func (s *Server) Warnings() []string { return s.task.Warnings() }

// Serve answers each line of in with one line on out, until in ends. A bad line changes nothing.
func (s *Server) Serve(in io.Reader, out io.Writer) error {
	lines, replies := bufio.NewReaderSize(in, maxLine), json.NewEncoder(out)
	for {
		line, readErr := lines.ReadSlice('\n')
		var answer reply
		var err error
		switch {
		case errors.Is(readErr, bufio.ErrBufferFull):
			for err = fmt.Errorf("the line is past the limit of %d bytes", maxLine); errors.Is(readErr, bufio.ErrBufferFull); {
				_, readErr = lines.ReadSlice('\n')
			}
		case len(line) == 0 && errors.Is(readErr, io.EOF):
			return nil
		case len(line) == 0:
			return readErr
		default:
			answer, err = s.answer(bytes.TrimPrefix(line, []byte("\uFEFF")))
		}
		if mistake, ok := errors.AsType[*InputError](err); ok {
			mistake.File, mistake.Line = "", 0
		}
		if err != nil {
			answer = reply{Error: err.Error()}
		}
		if err := replies.Encode(answer); err != nil {
			return err
		}
	}
}

func (s *Server) answer(line []byte) (answer reply, err error) {
	if err := json.Unmarshal(line, new(json.RawMessage)); err != nil {
		return answer, fmt.Errorf("the line is not JSON: %w", err)
	}
	doc, err := document.Parse("", bytes.TrimSpace(line))
	if err != nil {
		return answer, err
	}
	var r request
	if err := doc.Decode("", &r); err != nil {
		return answer, err
	}
	if r.State != nil || r.Goal == nil && r.Obstacles == nil && r.Parameters == nil && !r.Reset {
		if err := checkLength(doc, "state", len(r.State), s.task.robot.states); err != nil {
			return answer, err
		}
	}
	undo, err := s.update(doc, r)
	if errors.Is(err, costs.ErrNoRoute) && r.Goal == nil { // What a sensor saw must be avoided, even if it bars the way.
		answer, err = s.step(r)
		answer.Warning = "the obstacles touch the robot, cover the goal, or leave no way between them; following the last route"
	} else if err == nil {
		answer, err = s.step(r)
	}
	if err != nil {
		for _, restore := range slices.Backward(undo) {
			err = cmp.Or(restore(), err)
		}
	}
	return answer, err
}

// update applies a request's changes, and returns how to take back those that it made.
func (s *Server) update(doc *document.Document, r request) (undo []func() error, err error) {
	set := func(p *graph.Param, values ...float64) error {
		old := slices.Clone(p.Values())
		undo = append(undo, func() error { return p.Set(old...) })
		return p.Set(values...)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Parameters)) {
		if s.task.robot.parameters[name] == nil {
			return undo, doc.Errorf("parameters."+name, "the robot has no such parameter; %s", input.Suggest(name, slices.Sorted(maps.Keys(s.task.robot.parameters))))
		}
		err = errors.Join(err, set(s.task.robot.parameters[name], r.Parameters[name]))
	}
	if r.Obstacles != nil {
		restore, obstaclesErr := s.replaceObstacles(doc, r.Obstacles)
		if undo = append(undo, restore); obstaclesErr != nil {
			return undo, obstaclesErr
		}
	}
	if r.Goal != nil {
		if s.task.goal == nil || s.task.goal.target == nil || r.Goal.Condition != "" {
			return undo, doc.Errorf("goal", "only a position or a state that the scenario gives can be changed")
		}
		old := s.task.goal.Tolerance
		undo, s.task.goal.Tolerance = append(undo, func() error { s.task.goal.Tolerance = old; return nil }), cmp.Or(r.Goal.Tolerance, old)
		r.Goal.Tolerance = s.task.goal.Tolerance
		values, goalErr := s.task.goalValues(doc, *r.Goal, s.task.goal.quantities)
		if goalErr != nil {
			return undo, goalErr
		}
		if q := r.Goal.Quaternion; q != nil {
			if s.task.goal.orientation == nil || *q == [4]float64{} {
				return undo, doc.Errorf("goal.quat_xyzw", "it cannot be zero, or be given unless the scenario's goal has one")
			}
			err = errors.Join(err, set(s.task.goal.orientation, q[:]...))
		}
		err = errors.Join(err, set(s.task.goal.target, values...))
	}
	if err == nil && s.task.guide != nil && (r.Goal != nil || r.Obstacles != nil) {
		aim := func(from []float64) error {
			_, err := s.task.guide.Aim([2]float64(from), [2]float64(s.task.goal.target.Values()), 1)
			return err
		}
		if err = aim(orElse(r.State, s.state)); err == nil { // It is aimed back last, once the rest is restored.
			from := s.aimedFrom
			s.aimedFrom, undo = orElse(r.State, s.state), slices.Insert(undo, 0, func() error { s.aimedFrom = from; return aim(from) })
		}
	}
	return undo, err
}

func (s *Server) replaceObstacles(doc *document.Document, obstacles []obstacleKeys) (restore func() error, err error) {
	switch w := s.task.world; {
	case w.workspace != nil:
		old := w.workspace.Solids()
		solids, err := spatialSolids(doc, "obstacles", obstacles)
		return func() error { return w.workspace.SetSolids(old...) }, cmp.Or(err, w.workspace.SetSolids(solids...))
	case s.task.inPlane():
		old := w.solids.Obstacles()
		shapes, err := planarShapes(doc, "obstacles", obstacles)
		return func() error { return w.solids.SetObstacles(old...) }, cmp.Or(err, w.solids.SetObstacles(shapes...))
	}
	return func() error { return nil }, doc.Errorf("obstacles", "the scenario's robot is neither an arm nor in the plane")
}

func (s *Server) step(r request) (answer reply, err error) {
	if r.Reset {
		s.controller.Reset(s.seed)
		s.steps = 0
	}
	if r.State == nil {
		return reply{OK: true}, nil
	}
	began := time.Now()
	if answer.Control, err = s.controller.Step(r.State); err != nil {
		return answer, err
	}
	if answer.StepMS, s.state = milliseconds(time.Since(began)), r.State; s.task.goal != nil {
		answer.Reached = new(s.task.goal.holds(r.State, float64(s.steps)*s.task.file.Dt, 0))
	}
	if s.steps++; r.Plan {
		var plans []planners.Trajectory
		if plans, err = s.controller.Plans(); err == nil {
			answer.Plan = slices.DeleteFunc(plans[s.controller.Stats().Chosen].States, func(state []float64) bool { return !allFinite(state) })
		}
	}
	return answer, err
}
