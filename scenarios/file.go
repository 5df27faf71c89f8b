package scenarios

import "github.com/steinmpc/steinmpc/scenarios/internal/document"

// file is a scenario as it is written. docs/scenarios.md explains each key.
type file struct {
	Version     int                 `yaml:"version" is:"min=1"`
	Name        string              `yaml:"name,omitempty"`
	Description string              `yaml:"description,omitempty"`
	Seed        *uint64             `yaml:"seed,omitempty"`
	Dt          float64             `yaml:"dt,omitempty" is:"positive"`
	Steps       int                 `yaml:"steps,omitempty" is:"min=1 max=1000000"`
	Duration    document.Numbers    `yaml:"duration,omitempty,flow" is:"min=0"`
	Robot       robotKeys           `yaml:"robot" is:"required"`
	Plant       *robotKeys          `yaml:"plant,omitempty"`
	Start       []float64           `yaml:"start,flow"`
	Goal        *goalKeys           `yaml:"goal,omitempty"`
	World       worldKeys           `yaml:"world,omitempty"`
	Define      document.Texts      `yaml:"define,omitempty"`
	Cost        costKeys            `yaml:"cost,omitempty"`
	Constraints costKeys            `yaml:"constraints,omitempty"`
	Planner     settings            `yaml:"planner,omitempty"`
	Planners    map[string]settings `yaml:"planners,omitempty"`
}

type robotKeys struct {
	Model         string                  `yaml:"model,omitempty" is:"single-integrator|double-integrator|unicycle|bicycle|arm|articulated|mujoco|custom"`
	Wheelbase     float64                 `yaml:"wheelbase,omitempty" is:"positive"`
	Body          *bodyKeys               `yaml:"body,omitempty"`
	MJCF          string                  `yaml:"mjcf,omitempty"`
	URDF          string                  `yaml:"urdf,omitempty"`
	SRDF          string                  `yaml:"srdf,omitempty"`
	Tip           string                  `yaml:"tip,omitempty"`
	Joints        map[string]float64      `yaml:"joints,omitempty,flow"`
	Spheres       map[string][]sphereKeys `yaml:"spheres,omitempty,flow"`
	State         []string                `yaml:"state,omitempty,flow"`
	Control       []string                `yaml:"control,omitempty,flow"`
	Derivative    document.Texts          `yaml:"derivative,omitempty"`
	Integrator    string                  `yaml:"integrator,omitempty" is:"euler|rk4"`
	Radius        float64                 `yaml:"radius,omitempty" is:"min=0"`
	Units         map[string]string       `yaml:"units,omitempty,flow"`
	Parameters    map[string]float64      `yaml:"parameters,omitempty,flow"`
	ControlLimits [][2]float64            `yaml:"control_limits,omitempty,flow" is:"infinite"`
	StateLimits   [][2]float64            `yaml:"state_limits,omitempty,flow" is:"infinite"`
	RateLimits    document.Numbers        `yaml:"rate_limits,omitempty,flow" is:"positive infinite"`
	ControlNoise  document.Numbers        `yaml:"control_noise,omitempty,flow" is:"min=0"`
	StateNoise    document.Numbers        `yaml:"state_noise,omitempty,flow" is:"min=0"`
}

type goalKeys struct {
	Position       []float64   `yaml:"position,omitempty,flow"`
	State          []float64   `yaml:"state,omitempty,flow"`
	Tolerance      float64     `yaml:"tolerance,omitempty" is:"positive"`
	Quaternion     *[4]float64 `yaml:"quat_xyzw,omitempty,flow"`
	AngleTolerance float64     `yaml:"angle_tolerance,omitempty" is:"positive"`
	Condition      string      `yaml:"condition,omitempty"`
	Hold           float64     `yaml:"hold,omitempty" is:"min=0"`
	Stop           *bool       `yaml:"stop,omitempty"`
}

type worldKeys struct {
	Obstacles []obstacleKeys `yaml:"obstacles,omitempty"`
	Map       string         `yaml:"map,omitempty"`
	Unknown   string         `yaml:"unknown,omitempty" is:"blocked|free"`
	Costmap   string         `yaml:"costmap,omitempty"`
	Gaussians []gaussianKeys `yaml:"gaussians,omitempty"`
	Bounds    *[2][2]float64 `yaml:"bounds,omitempty,flow"`
	Collision string         `yaml:"collision,omitempty" is:"swept|states"`
	Crash     string         `yaml:"crash,omitempty" is:"end|freeze|block"`
}

type obstacleKeys struct {
	Circle   *ballKeys     `yaml:"circle,omitempty,flow"`
	Sphere   *ballKeys     `yaml:"sphere,omitempty,flow"`
	Box      *boxKeys      `yaml:"box,omitempty,flow"`
	Cylinder *cylinderKeys `yaml:"cylinder,omitempty,flow"`
	Polygon  *polygonKeys  `yaml:"polygon,omitempty,flow"`
}

type ballKeys struct {
	Center []float64 `yaml:"center" is:"required"`
	Radius float64   `yaml:"radius" is:"required positive"`
}

type boxKeys struct {
	Center     []float64   `yaml:"center" is:"required"`
	Size       []float64   `yaml:"size" is:"required positive"`
	Yaw        float64     `yaml:"yaw,omitempty"`
	Quaternion *[4]float64 `yaml:"quat_xyzw,omitempty"`
}

type sphereKeys struct {
	Center [3]float64 `yaml:"center"`
	Radius float64    `yaml:"radius" is:"required positive"`
}

type cylinderKeys struct {
	Center     [3]float64  `yaml:"center" is:"required"`
	Radius     float64     `yaml:"radius" is:"required positive"`
	Height     float64     `yaml:"height" is:"required positive"`
	Quaternion *[4]float64 `yaml:"quat_xyzw,omitempty"`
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
	Name       string  `yaml:"name,omitempty" is:"svtrajopt|svmpc|svmpc-nonparametric|mppi|cem"`
	Horizon    int     `yaml:"horizon,omitempty" is:"min=1 max=100000"`
	Particles  int     `yaml:"particles,omitempty" is:"min=1 max=4096"`
	Samples    int     `yaml:"samples,omitempty" is:"min=1"`
	Iterations *int    `yaml:"iterations,omitempty" is:"min=0 max=1000000"`
	Warmup     *int    `yaml:"warmup,omitempty" is:"min=0 max=1000000"`
	BudgetMS   float64 `yaml:"budget_ms,omitempty" is:"min=0 max=1e9"`

	Likelihood       string  `yaml:"likelihood,omitempty" is:"eu|plc"`
	Alpha            float64 `yaml:"alpha,omitempty" is:"positive"`
	EffectiveSamples float64 `yaml:"effective_samples,omitempty" is:"min=0 max=0.99"`
	EliteFraction    float64 `yaml:"elite_fraction,omitempty" is:"positive max=1"`
	Gradient         string  `yaml:"gradient,omitempty" is:"pathwise|score"`

	Noise       document.Numbers `yaml:"noise,omitempty,flow" is:"min=0"`
	NoiseRange  float64          `yaml:"noise_range,omitempty" is:"min=1"`
	Correlation *float64         `yaml:"correlation,omitempty" is:"min=0 max=1"`
	Average     string           `yaml:"average,omitempty" is:"unclamped|clamped"`
	KeepMean    *bool            `yaml:"keep_mean,omitempty"`
	Initial     document.Numbers `yaml:"initial,omitempty,flow"`
	Shift       string           `yaml:"shift,omitempty" is:"repeat|zero"`
	Choose      string           `yaml:"choose,omitempty" is:"best|draw"`
	Execute     string           `yaml:"execute,omitempty" is:"mean|sample"`

	Prior          string           `yaml:"prior,omitempty" is:"smoothness|mixture|uniform"`
	PriorStd       document.Numbers `yaml:"prior_std,omitempty,flow" is:"min=0"`
	Smoothness     document.Numbers `yaml:"smoothness,omitempty,flow" is:"positive"`
	Kernel         string           `yaml:"kernel,omitempty" is:"rbf|factored-sum|factored-mean"`
	Cliques        [][]int          `yaml:"cliques,omitempty,flow" is:"min=0"`
	ShareGradients *bool            `yaml:"share_gradients,omitempty"`
	Restarts       *int             `yaml:"restarts,omitempty" is:"min=0"`
	Optimizer      string           `yaml:"optimizer,omitempty" is:"newton|adam|sgd|bridge"`
	StepSize       float64          `yaml:"step_size,omitempty" is:"positive"`
	Refinements    *int             `yaml:"refinements,omitempty" is:"min=0 max=1000000"`
	RefineStepSize float64          `yaml:"refine_step_size,omitempty" is:"positive"`
	Tolerance      float64          `yaml:"tolerance,omitempty" is:"min=0"`

	Draws     int      `yaml:"draws,omitempty" is:"min=1 max=1000000"`
	Repulsion *float64 `yaml:"repulsion,omitempty" is:"min=0"`

	Penalty   float64  `yaml:"penalty,omitempty" is:"positive"`
	Avoidance *float64 `yaml:"avoidance,omitempty" is:"min=0"`
	CrashCost *float64 `yaml:"crash_cost,omitempty" is:"min=0"`
	Guidance  *float64 `yaml:"guidance,omitempty" is:"min=0"`
	Guess     string   `yaml:"guess,omitempty" is:"routes|prior|controller|search"`
	GuessFile string   `yaml:"guess_file,omitempty"`
	Routes    int      `yaml:"routes,omitempty" is:"min=1 max=8"`
	Margin    float64  `yaml:"margin,omitempty" is:"positive"`
}
