package result

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
)

// Table is the result of many trials.
type Table struct {
	Version int   `json:"version"`
	Rows    []Row `json:"rows"`
}

// Row is one planner on one scenario. Costs and the duration are means over the successes, and null if there are none.
type Row struct {
	Scenario        string             `json:"scenario"`
	Planner         string             `json:"planner"`
	Settings        map[string]string  `json:"settings,omitempty"` // its point of the grid: each key's value, in YAML
	Trials          int                `json:"trials"`
	Successes       int                `json:"successes"`
	SuccessInterval [2]float64         `json:"success_interval"` // Wilson's, at 95 %, as shares
	Cost            *float64           `json:"cost"`
	CostError       *float64           `json:"cost_error"` // the standard error; null below two successes
	CostTerms       map[string]float64 `json:"cost_terms"`
	Duration        *float64           `json:"duration"`
	Rollouts        float64            `json:"rollouts"` // in a trial, on average
	Timing          Timing             `json:"timing"`   // medians over the trials; the longest step of all
	Runs            []Trial            `json:"runs"`
}

// Trial is one seed of a row.
type Trial struct {
	Seed      uint64             `json:"seed"`
	Outcome   Outcome            `json:"outcome"`
	Error     string             `json:"error,omitempty"` // why it has no result, if its cost was not finite. It is then a miss
	Cost      float64            `json:"cost"`
	CostTerms map[string]float64 `json:"cost_terms"`
	Duration  float64            `json:"duration"` // of the motion, in seconds
	Rollouts  int                `json:"rollouts"`
	Timing    Timing             `json:"timing"`

	// For pictures, and only of a row's first trials: at each state, the distance to the goal,
	// or if there is none, the running cost so far.
	Distances []float64 `json:"-"`
	Spent     []float64 `json:"-"`
}

// columns lists the keys of the grid and the cost terms that any row has.
func (t *Table) columns() (keys, terms []string) {
	settings, costs := map[string]string{}, map[string]float64{}
	for _, row := range t.Rows {
		maps.Copy(settings, row.Settings)
		maps.Copy(costs, row.CostTerms)
	}
	return slices.Sorted(maps.Keys(settings)), slices.Sorted(maps.Keys(costs))
}

// heading is the cells that tell a row from the others.
func (r Row) heading(keys []string) []string {
	cells := []string{r.Scenario, r.Planner}
	for _, key := range keys {
		cells = append(cells, r.Settings[key])
	}
	return cells
}

func (r Row) term(name string) *float64 {
	if value, ok := r.CostTerms[name]; ok {
		return &value
	}
	return nil
}

// WriteJSON writes the table, with every trial, on one line.
func (t *Table) WriteJSON(w io.Writer) error { return json.NewEncoder(w).Encode(t) }

// WriteCSV writes a line for each row.
func (t *Table) WriteCSV(w io.Writer) error {
	keys, terms := t.columns()
	header := slices.Concat([]string{"scenario", "planner"}, keys,
		strings.Fields("trials successes success_low success_high cost cost_error duration rollouts solve_ms step_ms_p50 step_ms_p99"))
	for _, name := range terms {
		header = append(header, "cost_"+name)
	}
	records := [][]string{textCells(header)}
	for _, r := range t.Rows {
		values := []*float64{
			new(float64(r.Trials)), new(float64(r.Successes)), &r.SuccessInterval[0], &r.SuccessInterval[1],
			r.Cost, r.CostError, r.Duration, &r.Rollouts, &r.Timing.SolveMS, &r.Timing.StepMS.P50, &r.Timing.StepMS.P99,
		}
		for _, name := range terms {
			values = append(values, r.term(name))
		}
		record := textCells(r.heading(keys))
		for _, value := range values {
			if record = append(record, ""); value != nil {
				record[len(record)-1] = numberCell(*value)
			}
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

func brief(x *float64) string {
	switch {
	case x == nil:
		return "-"
	case math.Abs(*x) >= 1000 && math.Abs(*x) < 1e9:
		return fmt.Sprintf("%.0f", *x)
	}
	return fmt.Sprintf("%.4g", *x)
}

// String lays the table out for a terminal.
func (t *Table) String() string {
	var text strings.Builder
	keys, terms := t.columns()
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	line := func(cells ...[]string) {
		_, _ = fmt.Fprintln(columns, strings.Join(slices.Concat(cells...), "\t")) // A builder cannot fail.
	}
	line([]string{"scenario", "planner"}, keys, []string{"success", "95 % interval", "cost"}, terms, []string{"duration (s)", "rollouts", "step (ms)"})
	for _, r := range t.Rows {
		cells := []string{fmt.Sprintf("%d/%d", r.Successes, r.Trials), fmt.Sprintf("%.0f to %.0f %%", 100*r.SuccessInterval[0], 100*r.SuccessInterval[1]), brief(r.Cost)}
		for _, name := range terms {
			cells = append(cells, brief(r.term(name)))
		}
		line(r.heading(keys), cells, []string{brief(r.Duration), brief(&r.Rollouts), fmt.Sprintf("%.3g", r.Timing.StepMS.P50)})
	}
	_ = columns.Flush()
	return text.String()
}
