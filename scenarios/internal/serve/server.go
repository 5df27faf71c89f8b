// Package serve lets another program talk to a controller, in lines of JSON. docs/serve.md has the protocol.
package serve

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/internal/format"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/shapes"
	"github.com/steinmpc/steinmpc/scenarios/result"
	"github.com/steinmpc/steinmpc/scenarios/robots"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// maxLine is the length of the longest request.
const maxLine = 1 << 20

type request struct {
	State         []float64          `key:"state"`
	Goal          *task.Goal         `key:"goal"`
	Obstacles     []shapes.Obstacle  `key:"obstacles"`
	Parameters    map[string]float64 `key:"parameters"`
	Measured      []float64          `key:"measured"`
	ControlLimits [][2]float64       `key:"control_limits"`
	Scan          *struct{}          `key:"scan"` // which is read apart
	Reset         bool               `key:"reset"`
	Plan          bool               `key:"plan"`
}

type reply struct {
	Control   []float64                  `json:"control,omitempty"`
	Reached   *bool                      `json:"reached,omitempty"`
	Status    task.Status                `json:"status,omitempty"`
	StepMS    float64                    `json:"step_ms,omitempty"`
	RequestMS float64                    `json:"request_ms,omitempty"`
	Plan      [][]float64                `json:"plan,omitempty"`
	Estimates map[string]result.Estimate `json:"estimates,omitempty"`
	OK        bool                       `json:"ok,omitempty"`
	Warning   string                     `json:"warning,omitempty"`
	Error     string                     `json:"error,omitempty"`
}

// Serve answers each line of in with one line on out, until in ends. A bad line changes nothing.
func Serve(controller *task.Controller, in io.Reader, out io.Writer) error {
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
			answer, err = respond(controller, bytes.TrimPrefix(line, []byte("\uFEFF")))
		}
		if mistake, ok := errors.AsType[*input.Error](err); ok {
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

func respond(controller *task.Controller, line []byte) (reply, error) {
	spec, began := controller.Spec(), time.Now()
	r, err := parse(line, spec.Robot)
	if err != nil {
		return reply{}, err
	}
	answer, err := controller.Step(r)
	out := reply{
		Control: answer.Control, StepMS: float64(answer.Time) / float64(time.Millisecond), Plan: answer.Plan,
		OK: r.State == nil, Warning: answer.Warning, Status: answer.Status, Estimates: answer.Estimates,
		RequestMS: float64(time.Since(began)) / float64(time.Millisecond),
	}
	if r.State != nil && spec.Goal != nil {
		out.Reached = &answer.Reached
	}
	return out, err
}

func parse(line []byte, robot robots.Robot) (r task.Request, err error) {
	line, scan, err := takeScan(line)
	if err != nil {
		return r, err
	}
	doc, err := document.Parse("", bytes.TrimSpace(line))
	if err != nil {
		return r, err
	}
	var keys request
	if err := doc.Decode("", &keys); err != nil {
		return r, err
	}
	r = task.Request{State: keys.State, Goal: keys.Goal, Parameters: keys.Parameters, Reset: keys.Reset, Plan: keys.Plan, Measured: keys.Measured, ControlLimits: keys.ControlLimits, Scan: scan}
	if keys.Obstacles != nil {
		r.World = new(task.World)
		*r.World, err = format.Obstacles("obstacles", keys.Obstacles, robot)
	}
	return r, err
}
