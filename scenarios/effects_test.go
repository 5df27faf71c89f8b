package scenarios

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// changes has another value for every key of the schema, as an override. Those after a | prepare for it.
var changes = map[string]string{
	"version": "2", "name": "other", "description": "other", "seed": "2", "dt": "0.13", "steps": "3", "duration": "[1, 2]",
	"start[0]": "0.01", "define.spare": "1", "networks.f": "a.onnx", "cost.running.more": "t + 1", "cost.terminal.more": "t + 1",
	"constraints.running.early": "t <= 0.1", "constraints.terminal.early": "t <= 0.1",

	"robot.model": "double-integrator", "robot.integrator": "rk4", "robot.radius": "0.11", "robot.units.x": "furlongs", "robot.parameters.k": "3",
	"robot.control_limits[0]": "[-0.01, 0.01]", "robot.state_limits": "[[-0.02, 0.02], [-9, 9], [-9, 9]]", "robot.rate_limits": "0.01",
	"robot.control_noise": "0.1", "robot.state_noise": "0.01", "robot.wheelbase": "0.3",
	"robot.state[2]": "z", "robot.control[0]": "w", "robot.derivative.x": "1", "robot.next.x": "1",
	"robot.urdf": "a.urdf", "robot.srdf": "a.srdf", "robot.tip": "a", "robot.joints.a": "1", "robot.spheres.a": "[]", "robot.mjcf": "a.xml",
	"robot.attached": "[sphere: {radius: 1}]", "robot.gravity": "[0, 0, 1]", "robot.effort_limits": "1", "robot.jerk_limits": "1", "robot.packages.a": "b",
	"robot.body": "{links: []}", "robot.footprint": "[[0.12, 0], [-0.1, 0.05], [-0.1, -0.05]]",
	"robot.shapes": "[circle: {center: [x, y], radius: 0.12}]|robot.radius=0.1", "robot.angles": "[x]", "robot.delay": "0.1", "robot.lag": "0.2", "robot.lidar": "{range: 0.12}",

	"robot.uncertain": "{k: [-3, 3]}", "robot.changes": "[{time: 0.1, parameters: {k: -1}}]", "robot.sensor_noise": "0.05",
	"planner.risk": "0.3|robot.state_noise=0.02", "planner.members": "3|robot.state_noise=0.02",

	"plant.control_noise": "0.1", "plant.parameters.k": "3",

	"goal.position": "[0.5, 0.9]", "goal.state": "[1, 1, 1]", "goal.path": "[[0, 0.9], [1, 1]]", "goal.path_tolerance": "1e-4", "goal.yaw": "2", "goal.tolerance": "9", "goal.quat_xyzw": "[0, 0, 0, 1]", "goal.angle_tolerance": "0.01",
	"goal.condition": "t > 99|goal.tolerance=9", "goal.hold": "9|goal.tolerance=9", "goal.stop": "false|goal.tolerance=9",

	"world.obstacles": "[circle: {center: [0.2, 0.1], radius: 0.1}]", "world.map": "builtin:blocks.yaml", "world.unknown": "free", "world.costmap": "builtin:blocks.yaml",
	"world.gaussians": "[{center: [0, 0], std: 1}]", "world.bounds": "[[-0.11, 1.2], [-0.11, 1.2]]", "world.collision": "states",
	"world.crash": "block|plant.state_noise=9",

	"planner.name": "svmpc", "planner.horizon": "7", "planner.particles": "5", "planner.samples": "9", "planner.iterations": "1", "planner.warmup": "2",
	"planner.budget_ms": "1e-6", "planner.likelihood": "plc", "planner.alpha": "0.01", "planner.effective_samples": "0.9", "planner.elite_fraction": "0.9",
	"planner.gradient": "score", "planner.noise": "0.01", "planner.noise_range": "2", "planner.noise_ramp": "0.9", "planner.knots": "2", "planner.annealing": "9", "planner.timestep": "0.01", "planner.newton_steps": "0", "planner.correlation": "0.1", "planner.average": "clamped|planner.noise=9",
	"planner.keep_mean": "false", "planner.initial": "0.3", "planner.shift": "zero", "planner.choose": "draw", "planner.execute": "sample",
	"planner.prior": "uniform|planner.smoothness=0.1", "planner.prior_std": "0.01", "planner.smoothness": "0.003", "planner.kernel": "factored-sum",
	"planner.cliques": "[[0]]", "planner.share_gradients": "true", "planner.spare_best": "false", "planner.restarts": "2", "planner.optimizer": "bridge", "planner.step_size": "0.001",
	"planner.refinements": "0|planner.optimizer=newton", "planner.refine_step_size": "0.3", "planner.tolerance": "9",
	"planner.draws": "1|planner.iterations=40", "planner.repulsion": "0", "planner.penalty": "3", "planner.avoidance": "77", "planner.crash_cost": "77",
	"planner.guidance": "77", "planner.guess": "controller", "planner.guess_file": "a.csv", "planner.routes": "1", "planner.margin": "0.3",
}

// unshown are the keys whose effect these small problems may not show, since it needs an obstacle to be near, a whole turn, two routes,
// two optima, a problem that is not solved at once, or a change in which sample is the best.
var unshown = strings.Fields(`planner.name world.collision world.map robot.lidar robot.angles robot.shapes planner.crash_cost planner.routes planner.repulsion
	svmpc-nonparametric/planner.spare_best cem/planner.annealing cem/planner.avoidance cem/planner.average cem/planner.shift cem/planner.choose svtrajopt/planner.iterations`)

var effectBases = map[string]string{
	"a base among obstacles": `{dt: 0.1, steps: 5, robot: {model: unicycle, radius: 0.1, control_limits: [[-1, 1], [-0.6, 0.6]]}, start: [0, 0, 0.3],
goal: {position: [1, 1]}, world: {bounds: [[-0.15, 1.2], [-0.15, 1.2]]}}`,
	"equations": `{dt: 0.1, steps: 5, start: [0, 0, 0.3], cost: {running: {far: (p - 1)^2 + x^2 + q^2 + 0.1*u^2}}, robot: {model: custom, parameters: {k: 2},
state: [p, x, q], control: [u], derivative: {p: k*u, x: p - x, q: sin(x)}, control_limits: [[-3, 3]]}}`,
}

func TestTheChangesCoverTheSchema(t *testing.T) {
	type object struct {
		Properties  map[string]json.RawMessage
		Definitions map[string]struct{ Properties map[string]json.RawMessage }
	}
	var schema object
	must(0, json.Unmarshal(Schema(), &schema))
	covered := strings.Join(slices.Collect(maps.Keys(changes)), " ") + " "
	for prefix, keys := range map[string]map[string]json.RawMessage{
		"": schema.Properties, "robot.": schema.Definitions["robot"].Properties, "goal.": schema.Definitions["goal"].Properties,
		"world.": schema.Definitions["world"].Properties, "planner.": schema.Definitions["settings"].Properties,
	} {
		for key := range keys {
			if !regexp.MustCompile(`(^| )`+regexp.QuoteMeta(prefix+key)+`[ .\[]`).MatchString(covered) && key != "$schema" && key != "planners" {
				t.Errorf("no change tries %s%s", prefix, key)
			}
		}
		if len(keys) == 0 {
			t.Errorf("the schema has no keys under %q", prefix)
		}
	}
}

// outcomeOf is all that a user sees of a scenario but its warnings, or an error.
func outcomeOf(t *testing.T, planner, text string, overrides ...string) (seen, warnings string, err error) {
	small := []string{"planner={iterations: 2, warmup: 0, horizon: 5, samples: 16}"}
	if planner == SVTrajOpt {
		small = []string{"planner={iterations: 4, particles: 4, guess: routes}"}
	}
	scenario, err := Parse("a.yaml", []byte(text), append(small, overrides...)...)
	if err != nil {
		return "", "", err
	}
	task, err := scenario.Task(planner, autodiff.Options{Workers: 1})
	if err != nil {
		return "", "", err
	}
	r := solve(t, task, int(scenario.Seed()))
	r.Warnings = nil
	return fmt.Sprint(string(must(json.Marshal(r))), task.Scene().States, scenario.Description()), strings.Join(task.Warnings(), "\n"), nil
}

func TestEveryKeyTakesEffectOrSaysThatItDoesNot(t *testing.T) {
	for name, text := range effectBases {
		for _, planner := range methods.Names() {
			t.Run(name+"/"+planner, func(t *testing.T) {
				if planner != SVMPC {
					long(t)
				}
				t.Parallel()
				before := map[string]string{}
				for key, change := range changes {
					value, preparation, _ := strings.Cut(change, "|")
					overrides := strings.Fields(preparation)
					if _, known := before[preparation]; !known {
						before[preparation], _, _ = outcomeOf(t, planner, text, overrides...)
					}
					after, warnings, err := outcomeOf(t, planner, text, append(overrides, key+"="+value)...)
					named := regexp.MustCompile(`(?m)(^|, )(` + regexp.QuoteMeta(key) + `|` + strings.Split(key, ".")[0] + `)(,| ha).* no effect`).MatchString(warnings)
					if changed := after != before[preparation]; err == nil && changed == named && (changed || !slices.Contains(unshown, key) && !slices.Contains(unshown, planner+"/"+key)) {
						t.Errorf("%s changes the result: %v; the warnings are %q", key, changed, warnings)
					}
				}
			})
		}
	}
}

func TestBuiltinsAndTheirResolvedFilesHaveNoIdleKeys(t *testing.T) {
	long(t)
	for _, name := range Builtins() {
		scenario := must(Load(name))
		for _, planner := range append(scenario.Planners(), scenario.Controller()) {
			if strings.HasPrefix(name, "two-gaussians") || name == "clutter" {
				planner = SVTrajOpt
			}
			task := must(scenario.Task(planner, autodiff.Options{}))
			again := must(must(Parse("a.yaml", must(task.Resolved(1)))).Task(task.Spec().Planner.Name, autodiff.Options{}))
			if said := strings.Join(append(task.Warnings(), again.Warnings()...), "\n"); strings.Contains(said, "no effect") || strings.Contains(said, "looks like") {
				t.Errorf("%s with %s: %s", name, planner, said)
			}
		}
	}
}
