package result

import "github.com/steinmpc/steinmpc/planners"

// History is how a result came about.
type History struct {
	Frames           []Frame
	Scores           [][]float64  // each particle's log posterior at each iteration of a plan, or its weight at each step of an episode
	Standings        [][]Standing // of each particle, at each iteration of a plan
	SVGDIterations   int          // of a plan, before refinement; 0 with the Newton step
	EffectiveSamples []float64    // at each step of an episode
	Terms            []Series     // the running cost at each step
	Iterations       []Frame      // if a plan was asked for them: up to 200, evenly spaced, and numbered through all its attempts
	Beliefs          []Belief     // of the uncertain parameters
}

// Standing is how good a particle is at one iteration.
type Standing struct {
	Draw      int     // which draw of the plan it is; a new number is a new particle
	Cost      float64 // the scenario's, or NaN
	Violation float64 // the worst of any constraint, limit, obstacle or goal, or of the dynamics
}

// Frame is the planner's trajectories at one iteration of a plan, or its rollouts at one step of an episode.
type Frame struct {
	Number   int
	Paths    []planners.Trajectory
	Scores   []float64             // of each particle, which owns an equal share of the paths; higher is better
	Chosen   planners.Trajectory   // the plan that the control came from
	Seen     [][2]float64          // where the beams of a lidar have ended, so far
	Outcomes []planners.Trajectory // where the chosen plan leads with each of some likely parameters, if they are uncertain
}

// Series is a named value over time.
type Series struct {
	Name   string
	Values []float64
}
