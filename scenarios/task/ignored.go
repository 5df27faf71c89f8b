package task

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// ignored lists keys that have no effect. Those with the same reason are told together.
type ignored []ignoredKeys

type ignoredKeys struct {
	keys   []string
	reason string
}

func (all *ignored) add(applies bool, key, reason string) {
	if !applies {
		return
	}
	if i := slices.IndexFunc(*all, func(group ignoredKeys) bool { return group.reason == reason }); i >= 0 {
		(*all)[i].keys = append((*all)[i].keys, key)
	} else {
		*all = append(*all, ignoredKeys{[]string{key}, reason})
	}
}

func (all ignored) warnings() (warnings []string) {
	for _, group := range all {
		verb := "has"
		if len(group.keys) > 1 {
			verb = "have"
		}
		warnings = append(warnings, fmt.Sprintf("%s %s no effect %s", strings.Join(group.keys, ", "), verb, group.reason))
	}
	return warnings
}

const (
	noAngle    = "unless the goal has a heading or an orientation"
	noPath     = "unless the goal has a path"
	noHazards  = "with no obstacles or state limits"
	noOutcomes = "unless parameters are uncertain, or a sampler's dynamics are noisy"
	inPlan     = "on a plan"
)

// ignoredKeys warns of what is stated and makes no difference. It says nothing of a value that is the default,
// so a resolved scenario has the same warnings as its source.
func (t *Task) ignoredKeys() []string {
	var all ignored
	all.addSettings(t)
	all.addNames(t)
	spec, s := &t.spec, t.stage
	open := spec.Planner.OpenLoop()
	all.add(open && spec.Steps != 0 && spec.Steps != spec.Planner.Horizon, "steps", "on a plan that has a planner.horizon")
	all.add(open && spec.Plant != nil, "plant", inPlan)
	all.add(open && spec.Robot.Delay > 0, "robot.delay", inPlan)
	all.add(open && spec.Robot.Lag > 0, "robot.lag", inPlan)
	all.add(open && spec.Robot.Lidar != nil, "robot.lidar", inPlan)
	all.add(open && floats.Sum(spec.Robot.ControlNoise) > 0, "robot.control_noise", inPlan)
	all.add(open && floats.Sum(spec.Robot.StateNoise) > 0, "robot.state_noise", inPlan)
	all.add(open && floats.Sum(spec.Robot.SensorNoise) > 0, "robot.sensor_noise", inPlan)
	all.add(open && spec.Robot.Uncertain != nil, "robot.uncertain", inPlan)
	all.add(open && spec.Robot.Changes != nil, "robot.changes", inPlan)
	all.add(!open && spec.Plant != nil && spec.Plant.Uncertain != nil && !maps.Equal(spec.Plant.Uncertain, spec.Robot.Uncertain), "plant.uncertain", "since only the controller's model is inferred")
	all.add(open && spec.World.Crash != "end", "world.crash", inPlan)
	all.add(!open && spec.World.Crash != "end" && !t.objective.hasHazards(), "world.crash", noHazards)
	all.add(spec.World.Collision != "swept" && !s.space.solid(), "world.collision", "with no obstacles")
	_, inPlane := s.space.(*plane)
	all.add(spec.Robot.Radius != 0 && !inPlane && !spec.Robot.HasTip(), "robot.radius", "unless the robot is in the plane, or has a tip")
	all.add(spec.Robot.Angles != nil && (!s.goal.hasTarget() || s.goal.tip != nil), "robot.angles", "unless the goal has a position or a state")
	if g := s.goal; g != nil {
		all.add(open && *g.Stop != (g.Hold == 0), "goal.stop", inPlan)
		all.add(g.Tolerance != 0 && g.target == nil, "goal.tolerance", "unless the goal has a position or a state")
		all.add(g.PathTolerance != 0 && g.path == nil && !s.live, "goal.path_tolerance", noPath)
		all.add(g.AngleTolerance != 0 && !g.judgesAngle(), "goal.angle_tolerance", noAngle)
	}
	return all.warnings()
}

func (all *ignored) addSettings(t *Task) {
	p, s := t.spec.Planner, t.stage
	planner := "on " + p.Name + " as it is set"
	if p.TakesNewtonSteps() {
		planner = "on a plan that takes Newton steps"
	}
	all.add(p.Shortcuts() && (*p.Avoidance > 0 || *p.CrashCost > 0), "a weight in planner.avoidance or crash_cost", planner)
	for _, key := range p.Ignored() {
		all.add(key != "repulsion" || !collapses(p) || len(s.robot.Uncertain) == 0, "planner."+key, planner)
	}
	all.add(p.Timestep != 0 && !p.OpenLoop() && s.robot.tree == nil, "planner.timestep", "unless the robot is an MJCF file")
	certain := !p.OpenLoop() && !s.robot.hasOutcomes(p)
	all.add(certain && p.IsCautious(), "planner.risk", noOutcomes)
	all.add(certain && p.Members > 1, "planner.members", noOutcomes)
	all.add(p.Penalty != 0 && p.TakesNewtonSteps(), "planner.penalty", planner)
	all.add(p.Penalty != 0 && !p.TakesNewtonSteps() && t.objective.constraints == nil, "planner.penalty", "with no constraints")
	all.add(weighs(p.Avoidance) && !t.objective.hasHazards(), "planner.avoidance", noHazards)
	all.add(weighs(p.CrashCost) && !t.objective.hasHazards(), "planner.crash_cost", noHazards)
	all.add(p.Margin != t.scales.margin && !s.space.solid(), "planner.margin", "with no obstacles")
	all.add(t.objective.onCourse && t.objective.guidance == coursed && s.goal.path == nil && !slices.Equal(p.Initial, s.robot.firstGuess()), "planner.initial", "on a controller that follows a course")
	all.add(weighs(p.Guidance) && !s.navigates() && !t.objective.guided, "planner.guidance", "unless the goal is a place in the plane, or an arm has a cost of its own")
	all.add(p.OpenLoop() && p.Routes != 0 && s.routes() == nil, "planner.routes", "unless a plan starts along ways round obstacles")
}

// addNames adds what only formulas read, and none does.
func (all *ignored) addNames(t *Task) {
	const unnamed = "since no expression names it"
	spec, named := &t.spec, maps.Clone(t.stage.named)
	noteNames(named, t.stage.definitions)
	for _, terms := range []Terms{spec.Formulas.Cost, spec.Formulas.Constraints} {
		running, terminal, _ := terms.parse("") // They have been parsed before.
		noteNames(named, slices.Concat(running, terminal))
	}
	if g := t.stage.goal; g != nil && g.formula != nil {
		noteNames(named, []formula{*g.formula})
	}
	for _, name := range slices.Sorted(maps.Keys(spec.Robot.Parameters)) {
		all.add(!named[name], "robot.parameters."+name, unnamed)
	}
	if plant := t.judge.plant; plant != t.stage.robot {
		for _, name := range slices.Sorted(maps.Keys(plant.Parameters)) {
			value, shared := spec.Robot.Parameters[name]
			all.add(!t.stage.named[name] && !t.stage.definitionsName(name) && (!shared || value != plant.Parameters[name]), "plant.parameters."+name, "since the plant's equations do not name it")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(spec.Formulas.Networks)) {
		all.add(!named[name], "networks."+name, unnamed)
	}
	for _, definition := range spec.Formulas.Define {
		all.add(!named[definition.Name], "define."+definition.Name, unnamed)
	}
	all.add(len(spec.World.Gaussians) > 0 && !named["gaussians"], "world.gaussians", "until a cost calls gaussians(x, y)")
	all.add(spec.World.Costmap != nil && !named["costmap"] && !t.seeds.quickest, "world.costmap", "until a cost calls costmap(x, y)")
}

// definitionsName reports whether a definition names something.
func (s *stage) definitionsName(name string) bool {
	return slices.ContainsFunc(s.definitions, func(f formula) bool { return slices.Contains(f.tree.Names(), name) })
}
