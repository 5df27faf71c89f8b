package scenarios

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

	"gonum.org/v1/gonum/stat"
)

// Table is the result of a [Bench].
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

func column(trials []Trial, value func(Trial) float64) []float64 {
	values := make([]float64, len(trials))
	for i, trial := range trials {
		values[i] = value(trial)
	}
	return values
}

func summarise(trials []Trial) Row {
	successes := slices.DeleteFunc(slices.Clone(trials), func(t Trial) bool { return !t.Outcome.succeeded() })
	row := Row{
		Trials: len(trials), Successes: len(successes),
		SuccessInterval: wilson(len(successes), len(trials)), CostTerms: map[string]float64{}, Runs: append([]Trial{}, trials...),
	}
	if len(trials) == 0 {
		return row
	}
	quantile := func(p float64, value func(Trial) float64) float64 {
		return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(column(trials, value))), nil)
	}
	row.Rollouts = stat.Mean(column(trials, func(t Trial) float64 { return float64(t.Rollouts) }), nil)
	row.Timing = Timing{
		CompileMS: quantile(0.5, func(t Trial) float64 { return t.Timing.CompileMS }),
		SolveMS:   quantile(0.5, func(t Trial) float64 { return t.Timing.SolveMS }),
		StepMS: Percentiles{
			P50: quantile(0.5, func(t Trial) float64 { return t.Timing.StepMS.P50 }),
			P99: quantile(0.5, func(t Trial) float64 { return t.Timing.StepMS.P99 }),
			Max: quantile(1, func(t Trial) float64 { return t.Timing.StepMS.Max }),
		},
	}
	if len(successes) == 0 {
		return row
	}
	mean, deviation := stat.MeanStdDev(column(successes, func(t Trial) float64 { return t.Cost }), nil)
	row.Cost, row.Duration = &mean, new(stat.Mean(column(successes, func(t Trial) float64 { return t.Duration }), nil))
	if allFinite([]float64{deviation}) {
		row.CostError = new(stat.StdErr(deviation, float64(len(successes))))
	}
	for name := range successes[0].CostTerms {
		row.CostTerms[name] = stat.Mean(column(successes, func(t Trial) float64 { return t.CostTerms[name] }), nil)
	}
	return row
}

func wilson(successes, trials int) [2]float64 {
	const z = 1.959964
	k, n := float64(successes), float64(trials)
	centre, half := (k+z*z/2)/(n+z*z), z/(n+z*z)*math.Sqrt(k*(n-k)/max(n, 1)+z*z/4)
	return [2]float64{max(0, centre-half), min(1, centre+half)}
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
