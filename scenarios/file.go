package scenarios

import "github.com/steinmpc/steinmpc/scenarios/internal/document"

// Version is the format of the scenario and result files that this release writes, and the newest that it reads.
const Version = 1

// file is a scenario as it is written. docs/scenarios.md explains each key.
type file struct {
	Version     int                 `yaml:"version" is:"min=1"`
	Name        string              `yaml:"name,omitempty"`
	Description string              `yaml:"description,omitempty"`
	Seed        *uint64             `yaml:"seed,omitempty"`
	Dt          float64             `yaml:"dt,omitempty" is:"positive"`
	Steps       int                 `yaml:"steps,omitempty" is:"min=1 max=1000000"`
	Robot       robotKeys           `yaml:"robot" is:"required"`
	Start       []float64           `yaml:"start,flow" is:"required"`
	Goal        *goalKeys           `yaml:"goal,omitempty"`
	World       worldKeys           `yaml:"world,omitempty"`
	Define      document.Texts      `yaml:"define,omitempty"`
	Cost        costKeys            `yaml:"cost,omitempty"`
	Planner     settings            `yaml:"planner,omitempty"`
	Planners    map[string]settings `yaml:"planners,omitempty"`
}

type robotKeys struct {
	Model         string             `yaml:"model" is:"required single-integrator|double-integrator|unicycle|bicycle|custom"`
	Integrator    string             `yaml:"integrator,omitempty" is:"euler|rk4"`
	Radius        float64            `yaml:"radius,omitempty" is:"min=0"`
	Wheelbase     float64            `yaml:"wheelbase,omitempty" is:"positive"`
	State         []string           `yaml:"state,omitempty,flow"`
	Control       []string           `yaml:"control,omitempty,flow"`
	Units         map[string]string  `yaml:"units,omitempty,flow"`
	Parameters    map[string]float64 `yaml:"parameters,omitempty,flow"`
	Derivative    document.Texts     `yaml:"derivative,omitempty"`
	ControlLimits [][2]float64       `yaml:"control_limits,omitempty,flow" is:"infinite"`
}

type goalKeys struct {
	Position  []float64 `yaml:"position,omitempty,flow"`
	State     []float64 `yaml:"state,omitempty,flow"`
	Tolerance float64   `yaml:"tolerance,omitempty" is:"positive"`
}

type worldKeys struct {
	Obstacles []obstacleKeys `yaml:"obstacles,omitempty"`
	Gaussians []gaussianKeys `yaml:"gaussians,omitempty"`
	Bounds    *[2][2]float64 `yaml:"bounds,omitempty,flow"`
	Collision string         `yaml:"collision,omitempty" is:"swept|states"`
}

type obstacleKeys struct {
	Circle  *ballKeys    `yaml:"circle,omitempty,flow"`
	Sphere  *ballKeys    `yaml:"sphere,omitempty,flow"`
	Box     *boxKeys     `yaml:"box,omitempty,flow"`
	Polygon *polygonKeys `yaml:"polygon,omitempty,flow"`
}

type ballKeys struct {
	Center []float64 `yaml:"center" is:"required"`
	Radius float64   `yaml:"radius" is:"required positive"`
}

type boxKeys struct {
	Center []float64 `yaml:"center" is:"required"`
	Size   []float64 `yaml:"size" is:"required positive"`
	Yaw    float64   `yaml:"yaw,omitempty"`
}

type polygonKeys struct {
	Points [][2]float64 `yaml:"points" is:"required"`
}

type gaussianKeys struct {
	Center [2]float64 `yaml:"center,flow" is:"required"`
	Std    float64    `yaml:"std" is:"required positive"`
	Weight float64    `yaml:"weight,omitempty" is:"positive"`
}

type costKeys struct {
	Running  document.Texts `yaml:"running,omitempty"`
	Terminal document.Texts `yaml:"terminal,omitempty"`
}

// settings are the keys of every planner. Those for which 0 is a value are pointers.
type settings struct {
	Name           string           `yaml:"name,omitempty" is:"svtrajopt|svmpc|svmpc-nonparametric|mppi|cem"`
	Horizon        int              `yaml:"horizon,omitempty" is:"min=1 max=100000"`
	Particles      int              `yaml:"particles,omitempty" is:"min=1 max=4096"`
	Iterations     *int             `yaml:"iterations,omitempty" is:"min=0 max=1000000"`
	Alpha          float64          `yaml:"alpha,omitempty" is:"positive"`
	Prior          string           `yaml:"prior,omitempty" is:"smoothness|uniform"`
	Smoothness     document.Numbers `yaml:"smoothness,omitempty,flow" is:"positive"`
	Kernel         string           `yaml:"kernel,omitempty" is:"rbf|factored-sum|factored-mean"`
	Cliques        [][]int          `yaml:"cliques,omitempty,flow" is:"min=0"`
	Optimizer      string           `yaml:"optimizer,omitempty" is:"adam|sgd"`
	StepSize       float64          `yaml:"step_size,omitempty" is:"positive"`
	Refinements    *int             `yaml:"refinements,omitempty" is:"min=0 max=1000000"`
	RefineStepSize float64          `yaml:"refine_step_size,omitempty" is:"positive"`
	Tolerance      float64          `yaml:"tolerance,omitempty" is:"min=0"`
}
