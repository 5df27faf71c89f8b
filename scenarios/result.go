package scenarios

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/steinmpc/steinmpc/planners"
	"gonum.org/v1/gonum/stat"
)

// Outcome is how a task ended.
type Outcome string

// The first two are successes.
const (
	Reached   Outcome = "reached"
	Completed Outcome = "completed" // there was no goal
	Collided  Outcome = "collided"
	Missed    Outcome = "missed"
	Violated  Outcome = "violated" // a constraint is broken
)

func (o Outcome) succeeded() bool { return o == Reached || o == Completed }

// Result is the content of result.json, which docs/results.md explains.
type Result struct {
	Version       int                 `json:"version"`
	Scenario      string              `json:"scenario"`
	Planner       string              `json:"planner"`
	Seed          uint64              `json:"seed"`
	Backend       string              `json:"backend"`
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
	Gains         [][][]float64       `json:"gains,omitempty"`
	PreviousGains [][][]float64       `json:"previous_gains,omitempty"`
	Optima        []Optimum           `json:"optima,omitempty"`
	Particles     []planners.Particle `json:"particles,omitempty"`
	Timing        Timing              `json:"timing"`

	History *History `json:"-"` // if [Task.Record] was set

	distances []float64 // from each state to the goal
	spent     []float64 // the running cost up to each state
}

// Optimum is one of the distinct local optima of a plan.
type Optimum struct {
	Cost     float64 `json:"cost"`
	Particle int     `json:"particle"` // its index in [Result.Particles]
}

func (r *Result) path() planners.Trajectory {
	return planners.Trajectory{States: r.States, Controls: r.Controls, Dt: r.Dt}
}

// ResultOf returns a plan of your own as a result, for pictures and files. It is a success if the best particle is feasible.
func ResultOf(plan *planners.Plan) *Result {
	if plan == nil || len(plan.Particles) == 0 {
		return nil
	}
	best := plan.Particles[plan.Best]
	r := &Result{
		Version: Version, Planner: SVTrajOpt, Dt: plan.Dt, Success: best.Feasible, Outcome: Missed, Cost: best.Cost,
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

// History is how a result came about.
type History struct {
	Frames           []Frame
	Scores           [][]float64  // each particle's log posterior at each iteration of a plan, or its weight at each step of an episode
	Standings        [][]Standing // of each particle, at each iteration of a plan
	SVGDIterations   int          // of a plan, before refinement; 0 with the Newton step
	EffectiveSamples []float64    // at each step of an episode
	Terms            []Series     // the running cost at each step
}

// Standing is how good a particle is at one iteration.
type Standing struct {
	Draw      int     // which draw of the plan it is; a new number is a new particle
	Cost      float64 // the scenario's, or NaN
	Violation float64 // the worst of any constraint, limit, obstacle or goal, or of the dynamics
}

// Frame is the planner's trajectories at one iteration of a plan, or its rollouts at one step of an episode.
type Frame struct {
	Number int
	Paths  []planners.Trajectory
	Scores []float64           // of each particle, which owns an equal share of the paths; higher is better
	Chosen planners.Trajectory // the plan that the control came from
}

// Series is a named value over time.
type Series struct {
	Name   string
	Values []float64
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// measure sums the steps and the time spent apart from them.
func (t *Timing) measure(steps []time.Duration, other time.Duration) {
	t.SolveMS = milliseconds(other)
	times := make([]float64, len(steps))
	for i, d := range steps {
		times[i] = milliseconds(d)
		t.SolveMS += times[i]
	}
	if slices.Sort(times); len(times) > 0 {
		t.StepMS = Percentiles{stat.Quantile(0.5, stat.Empirical, times, nil), stat.Quantile(0.99, stat.Empirical, times, nil), slices.Max(times)}
	}
}

// WriteJSON writes the result on one line.
func (r *Result) WriteJSON(w io.Writer) error { return json.NewEncoder(w).Encode(r) }

// WriteCSV writes a row for each state: the time, the state, and the control applied there, which the last lacks.
func (r *Result) WriteCSV(w io.Writer) error {
	records := [][]string{textCells(slices.Concat([]string{"t"}, columnNames("state", r.StateNames, r.States), columnNames("control", r.ControlNames, r.Controls)))}
	for i, state := range r.States {
		values, record := slices.Clone(state), make([]string, len(records[0]))
		if i < len(r.Controls) {
			values = append(values, r.Controls[i]...)
		}
		if len(values) >= len(record) {
			return errors.New("the result has more states or controls than names")
		}
		record[0] = strconv.FormatFloat(float64(i)*r.Dt, 'g', 12, 64)
		for k, x := range values {
			record[k+1] = numberCell(x)
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

// columnNames numbers the columns if they have no names.
func columnNames(kind string, names []string, rows [][]float64) []string {
	if names == nil && len(rows) > 0 {
		for i := range rows[0] {
			names = append(names, kind+"_"+strconv.Itoa(i))
		}
	}
	return names
}

func numberCell(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// textCells keeps a spreadsheet from running any of them as a formula.
func textCells(texts []string) []string {
	cells := slices.Clone(texts)
	for i, text := range cells {
		if _, notNumber := strconv.ParseFloat(text, 64); notNumber != nil && strings.IndexAny(strings.TrimLeft(text, " "), "=+-@\t\r") == 0 {
			cells[i] = "'" + text
		}
	}
	return cells
}
