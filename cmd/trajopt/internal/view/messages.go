package view

import (
	"math"
	"strconv"
)

// These are what the page is sent. page/types.d.ts declares the same.

// numbers are written briefly, and as null where they are not finite.
type numbers []float64

func (n numbers) MarshalJSON() ([]byte, error) {
	text := append(make([]byte, 0, 2+12*len(n)), '[')
	for i, x := range n {
		if i > 0 {
			text = append(text, ',')
		}
		switch {
		case math.IsNaN(x - x):
			text = append(text, "null"...)
		case math.Abs(x) < 1000:
			text = strconv.AppendFloat(text, x, 'g', 6, 64)
		default: // A map's coordinates may be in the millions.
			text = strconv.AppendFloat(text, x, 'g', 11, 64)
		}
	}
	return append(text, ']'), nil
}

// setup is what stays the same until the problem is compiled again.
type setup struct {
	scenery
	Name     string   `json:"name"`
	Run      int      `json:"run"` // counts the compilations
	Dt       float64  `json:"dt"`
	Planner  string   `json:"planner"`
	Planners []string `json:"planners"`
	Warnings []string `json:"warnings,omitempty"`

	Terms    []string   `json:"terms,omitempty"`
	States   []quantity `json:"states"`
	Controls []quantity `json:"controls"`
	Beliefs  []quantity `json:"beliefs,omitempty"`

	IsPlan      bool    `json:"isPlan"`
	Convergence numbers `json:"convergence"` // of a plan: the least cost at each iteration

	MovableGoal bool `json:"movableGoal"`
}

type quantity struct {
	Name   string  `json:"name"`
	Unit   string  `json:"unit"`
	Limits numbers `json:"limits"` // empty, or the low and the high
}

// frame is the present.
type frame struct {
	figure
	Time      float64 `json:"time"`
	Iteration int     `json:"iteration"` // of a plan
	Status    string  `json:"status"`
	Message   string  `json:"message"` // the last mistake, until it is mended
	Paused    bool    `json:"paused"`
	Busy      bool    `json:"busy"` // compiling or planning
	Speed     float64 `json:"speed"`

	Goal    numbers         `json:"goal"`
	Moved   map[int]numbers `json:"moved"` // the centre of each obstacle that has been dragged
	Sliders []slider        `json:"sliders,omitempty"`
	Paths   []path          `json:"paths,omitempty"`
	Seen    numbers         `json:"seen"` // x and y of each point

	Samples []sample `json:"samples,omitempty"` // those that this page has not had
}

type path struct {
	Weight float64 `json:"weight"` // over the greatest
	Points numbers `json:"points"` // the values of each place, one after another
}

// sample is one step of the past.
type sample struct {
	Time    float64   `json:"time"`
	Place   numbers   `json:"place"`
	Control numbers   `json:"control"`
	Costs   numbers   `json:"costs"`
	Millis  float64   `json:"millis"`
	Beliefs []numbers `json:"beliefs,omitempty"` // the mean, the deviation and the truth of each
}
