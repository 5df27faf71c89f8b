// Package result holds what a task produces: results, their histories and scenes, tables of trials, and the
// folder that they are written to. docs/results.md explains the files.
//
// A finished [Result] or [Table] may be shared between goroutines.
package result

import (
	"encoding/json"
	"io"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/planners/inference"
)

// Version is the format of the scenario and result files that this release writes, and the newest that it reads.
const Version = 1

// Outcome is how a task ended.
type Outcome string

// The first two are successes.
const (
	Reached   Outcome = "reached"
	Completed Outcome = "completed" // there was no goal
	Collided  Outcome = "collided"
	Missed    Outcome = "missed"
	Violated  Outcome = "violated"  // a constraint is broken
	Diverged  Outcome = "diverged"  // the integration blew up
	Unchecked Outcome = "unchecked" // all else is well, but a link's geometry could not be read
)

// Succeeded reports whether the outcome is a success.
func (o Outcome) Succeeded() bool { return o == Reached || o == Completed }

// Result is the content of result.json, which docs/results.md explains.
type Result struct {
	Version       int                 `json:"version"`
	Scenario      string              `json:"scenario"`
	Planner       string              `json:"planner"`
	Seed          uint64              `json:"seed"`
	Backend       string              `json:"backend"`
	Precision     int                 `json:"precision,omitempty"` // 32, if the planner's rollouts were in float32
	Dt            float64             `json:"dt"`
	Success       bool                `json:"success"`
	Outcome       Outcome             `json:"outcome"`
	Converged     bool                `json:"converged"`
	Violation     float64             `json:"violation"`
	Breaches      []Breach            `json:"breaches,omitempty"`
	Advice        string              `json:"advice,omitempty"`
	Stopped       string              `json:"stopped,omitempty"`
	Warnings      []string            `json:"warnings,omitempty"`
	Cost          float64             `json:"cost"`
	CostTerms     map[string]float64  `json:"cost_terms"`
	Iterations    int                 `json:"iterations"`
	Rollouts      int                 `json:"rollouts"`
	NonFinite     int                 `json:"non_finite"`
	StateNames    []string            `json:"state_names"`
	ControlNames  []string            `json:"control_names"`
	States        [][]float64         `json:"states"`
	Controls      [][]float64         `json:"controls"`
	Torques       [][]float64         `json:"torques,omitempty"` // of an arm that has inertias, at each state
	Gains         [][][]float64       `json:"gains,omitempty"`
	PreviousGains [][][]float64       `json:"previous_gains,omitempty"`
	Optima        []Optimum           `json:"optima,omitempty"`
	Particles     []planners.Particle `json:"particles,omitempty"`
	Estimates     map[string]Estimate `json:"estimates,omitempty"` // of the uncertain parameters, at the last step
	Timing        Timing              `json:"timing"`

	History *History `json:"-"` // if the task was told to record it

	Scene *Scene `json:"-"` // what pictures show besides it, if it is from task.Plan or task.Run

	Distances []float64 `json:"-"` // from each state to the goal, if there is one
	Spent     []float64 `json:"-"` // the running cost up to each state
}

// Estimate is the Mean and the Std of a parameter.
type Estimate = inference.Estimate

// Breach is a constraint, a limit, an obstacle or a goal that a result does not respect, where that is worst.
type Breach struct {
	Field  string  `json:"field"` // of the scenario
	Step   int     `json:"step"`  // from 0; the number of steps for the last state
	Amount float64 `json:"amount"`
}

// Optimum is one of the distinct local optima of a plan.
type Optimum struct {
	Cost     float64 `json:"cost"`
	Particle int     `json:"particle"` // its index in [Result.Particles]
}

// Trajectory returns the states and the controls.
func (r *Result) Trajectory() planners.Trajectory {
	return planners.Trajectory{States: r.States, Controls: r.Controls, Dt: r.Dt}
}

// Of returns a plan of your own as a result, for pictures and files. It is a success if the best particle is feasible.
func Of(plan *planners.Plan) *Result {
	if plan == nil || len(plan.Particles) == 0 {
		return nil
	}
	best := plan.Particles[plan.Best]
	r := &Result{
		Version: Version, Planner: "svtrajopt", Dt: plan.Dt, Success: best.Feasible, Outcome: Missed, Cost: best.Cost,
		Iterations: plan.Iterations, States: best.States, Controls: best.Controls, Particles: plan.Particles,
		Converged: plan.Converged, Violation: plan.Violation.Amount, Gains: plan.Gains, PreviousGains: plan.PreviousGains,
	}
	for i, p := range plan.Particles[:min(plan.Optima, len(plan.Particles))] {
		r.Optima = append(r.Optima, Optimum{p.Cost, i})
	}
	if v := plan.Violation; v.Amount > planners.ConstraintTolerance {
		r.Outcome, r.Breaches = Violated, []Breach{{v.Constraint, v.Step, v.Amount}}
	}
	if r.Success {
		r.Outcome = Completed
	}
	return r
}

// Timing is wall time in milliseconds.
type Timing struct {
	CompileMS float64     `json:"compile_ms"`
	SolveMS   float64     `json:"solve_ms"`
	StepMS    Percentiles `json:"step_ms"`
}

// Percentiles summarise the times of control steps, or of iterations.
type Percentiles struct {
	P50 float64 `json:"p50"`
	P99 float64 `json:"p99"`
	Max float64 `json:"max"`
}

// WriteJSON writes the result on one line.
func (r *Result) WriteJSON(w io.Writer) error { return json.NewEncoder(w).Encode(r) }
