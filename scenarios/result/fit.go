package result

// Fit is what a log says of a robot's uncertain parameters. It is the content of fit.json, which docs/uncertainty.md explains.
type Fit struct {
	Version   int                 `json:"version"`
	Scenario  string              `json:"scenario"`
	Rows      int                 `json:"rows"`
	Estimates map[string]Estimate `json:"estimates"`
	Values    map[string]float64  `json:"values"` // to use: the means, or while the belief is wide, its likeliest particle
	Posterior []Marginal          `json:"posterior"`
	States    []FitState          `json:"states"`
	Warnings  []string            `json:"warnings,omitempty"`

	Times []float64 `json:"-"` // of the first rows, for pictures
}

// Marginal is the belief in one parameter. The i-th members of all parameters belong together.
type Marginal struct {
	Name    string     `json:"name"`
	Range   [2]float64 `json:"range"`
	Members []float64  `json:"members"` // equally likely
}

// FitState is how well the model follows one state of a log.
type FitState struct {
	Name         string  `json:"name"`
	Unit         string  `json:"-"`
	Measured     bool    `json:"measured"`
	SensorNoise  float64 `json:"sensor_noise"`
	ProcessNoise float64 `json:"process_noise"` // beyond what the scenario states

	// At the fit's Times: the log, and predictions from every [FitStride]th row with the fitted and the stated parameters.
	Logged, Fitted, Stated []float64 `json:"-"`
}

// FitStride is the number of rows that each prediction in a [FitState] covers.
const FitStride = 25

// Belief is how the estimate of one parameter went, at each step of an episode.
type Belief struct {
	Name      string
	Range     [2]float64
	Estimates []Estimate
	Members   [][]float64 // equally likely values
	Truth     []float64   // NaN if the plant has no such parameter
}
