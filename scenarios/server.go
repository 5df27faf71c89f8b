package scenarios

import (
	"io"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/internal/serve"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// Server is a controller for another program, which talks to it in lines of JSON.
type Server struct {
	controller *task.Controller
	warnings   []string
}

// NewServer compiles a scenario's controller, ready for goals and obstacles that the scenario does not have.
func NewServer(s *Scenario, planner string, seed uint64, options autodiff.Options) (*Server, error) {
	controller, warnings, err := s.parsed.NewController(planner, seed, options)
	if err != nil {
		return nil, err
	}
	return &Server{controller, warnings}, nil
}

// Warnings lists those of the task that is served.
func (s *Server) Warnings() []string { return s.warnings }

// Serve answers each line of in with one line on out, until in ends. A bad line changes nothing.
func (s *Server) Serve(in io.Reader, out io.Writer) error { return serve.Serve(s.controller, in, out) }
