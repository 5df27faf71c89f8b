package methods

// Settings are those of every planner, as docs/scenarios.md lists them. A zero takes the default, so those for which
// 0 is a value are pointers. In a list for the controls, one number stands for all.
type Settings struct {
	Name       string  `key:"name"`
	Horizon    int     `key:"horizon" is:"min=1 max=100000"`
	Particles  int     `key:"particles" is:"min=1 max=4096"`
	Samples    int     `key:"samples" is:"min=1"`
	Iterations *int    `key:"iterations" is:"min=0 max=1000000"`
	Warmup     *int    `key:"warmup" is:"min=0 max=1000000"`
	BudgetMS   float64 `key:"budget_ms" is:"min=0 max=1e9"`
	Timestep   float64 `key:"timestep" is:"positive"`

	Risk    *float64 `key:"risk" is:"positive max=1"`
	Members int      `key:"members" is:"min=1 max=256"`

	Likelihood       string  `key:"likelihood" is:"eu|plc"`
	Alpha            float64 `key:"alpha" is:"positive"`
	EffectiveSamples float64 `key:"effective_samples" is:"min=0 max=0.99"`
	EliteFraction    float64 `key:"elite_fraction" is:"positive max=1"`
	Gradient         string  `key:"gradient" is:"pathwise|score"`

	Noise       []float64 `key:"noise,flow" is:"each min=0"`
	NoiseRange  float64   `key:"noise_range" is:"min=1"`
	NoiseRamp   *float64  `key:"noise_ramp" is:"min=0 max=1"`
	Knots       *int      `key:"knots" is:"min=0 max=100000"`
	Annealing   float64   `key:"annealing" is:"min=1"`
	Correlation *float64  `key:"correlation" is:"min=0 max=1"`
	Average     string    `key:"average" is:"unclamped|clamped"`
	KeepMean    *bool     `key:"keep_mean"`
	Initial     []float64 `key:"initial,flow" is:"each"`
	Shift       string    `key:"shift" is:"repeat|zero|initial"`
	Choose      string    `key:"choose" is:"best|draw"`
	Execute     string    `key:"execute" is:"mean|sample"`

	Prior          string    `key:"prior" is:"smoothness|mixture|uniform"`
	PriorStd       []float64 `key:"prior_std,flow" is:"each min=0"`
	Smoothness     []float64 `key:"smoothness,flow" is:"each positive"`
	Kernel         string    `key:"kernel" is:"rbf|factored-sum|factored-mean"`
	Cliques        [][]int   `key:"cliques,flow" is:"min=0"`
	ShareGradients *bool     `key:"share_gradients"`
	SpareBest      *bool     `key:"spare_best"`
	Restarts       *int      `key:"restarts" is:"min=0"`
	Optimizer      string    `key:"optimizer" is:"newton|adam|sgd|bridge|shortcut"`
	StepSize       float64   `key:"step_size" is:"positive"`
	Refinements    *int      `key:"refinements" is:"min=0 max=1000000"`
	RefineStepSize float64   `key:"refine_step_size" is:"positive"`
	Tolerance      float64   `key:"tolerance" is:"min=0"`

	NewtonSteps *int     `key:"newton_steps" is:"min=0 max=1000"`
	Draws       int      `key:"draws" is:"min=1 max=1000000"`
	Repulsion   *float64 `key:"repulsion" is:"min=0"`

	Penalty   float64  `key:"penalty" is:"positive"`
	Avoidance *float64 `key:"avoidance" is:"min=0"`
	CrashCost *float64 `key:"crash_cost" is:"min=0"`
	Guidance  *float64 `key:"guidance" is:"min=0"`
	Guess     string   `key:"guess" is:"routes|prior|controller|search"`
	GuessFile string   `key:"guess_file" is:"path"`
	Routes    int      `key:"routes" is:"min=1 max=8"`
	Margin    float64  `key:"margin" is:"positive"`
}

// IsCautious reports whether only the worse outcomes count.
func (s Settings) IsCautious() bool { return s.Risk != nil && *s.Risk < 1 }
