package scenarios

import (
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// Version is the format of the scenario and result files that this release writes, and the newest that it reads.
const Version = result.Version

// FitStride is [result.FitStride].
const FitStride = result.FitStride

// Package [result] documents these types.
type (
	Result      = result.Result
	Outcome     = result.Outcome
	Breach      = result.Breach
	Optimum     = result.Optimum
	Timing      = result.Timing
	Percentiles = result.Percentiles
	History     = result.History
	Standing    = result.Standing
	Frame       = result.Frame
	Series      = result.Series
	Scene       = result.Scene
	Shading     = result.Shading
	Quantity    = result.Quantity
	Table       = result.Table
	Row         = result.Row
	Trial       = result.Trial
	Tuned       = result.Tuned
	Estimate    = result.Estimate
	Fit         = result.Fit
	Folder      = result.Folder
)

// The outcomes. The first two are successes.
const (
	Reached   = result.Reached
	Completed = result.Completed
	Collided  = result.Collided
	Missed    = result.Missed
	Diverged  = result.Diverged
	Unchecked = result.Unchecked
	Violated  = result.Violated
)

// ResultOf returns a plan of your own as a result, for pictures and files. It is a success if the best particle is feasible.
func ResultOf(plan *planners.Plan) *Result { return result.Of(plan) }

// LoadResult reads a result.json of this release or an earlier one.
func LoadResult(path string) (*Result, error) { return result.Load(path) }

// LoadTable reads a bench.json of this release or an earlier one.
func LoadTable(path string) (*Table, error) { return result.LoadTable(path) }

// OpenFolder creates a folder if need be, and makes sure that the named files can be written, before any work is done.
func OpenFolder(path string, files ...string) (*Folder, error) {
	return result.OpenFolder(path, files...)
}
