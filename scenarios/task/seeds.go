package task

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// seeding says where a plan's first particles come from, besides random draws. It is zero for a controller.
type seeding struct {
	reaching bool // from paths to an arm's goal
	raced    bool // from the quickest ways that a search finds
	quickest bool // and the plan is one of those, so it has no horizon
	driven   bool // from episodes of a default controller
	routed   bool // from lines along the ways round the obstacles
	only     bool // whether random draws would be wasted: they find no way through a map or round an arm's obstacles
}

// chooseSeeding also fills in the planner's guess.
func chooseSeeding(spec *Spec, s *stage) seeding {
	p := &spec.Planner
	if !p.OpenLoop() {
		return seeding{}
	}
	_, isArm := s.space.(*workspace)
	armHasTarget := isArm && s.goal.hasTarget()
	quickest := wantsLeastTime(spec, s)
	if p.Guess == "" && (armHasTarget || quickest) {
		p.Guess = "search"
	} else if p.Guess == "" {
		p.Guess = defaultGuess(spec, s)
	}
	chosen := seeding{reaching: armHasTarget && p.Guess != "controller", driven: p.Guess == "controller"}
	chosen.raced, chosen.quickest = quickest || p.Guess == "search" && p.TakesNewtonSteps() && s.canRace, quickest
	chosen.routed = p.Guess == "routes" && s.navigates() && s.navigator.plane.cluttered()
	dear := s.robot.timestep > 0 || s.navigates() && s.navigator.plane.solids.Map() != nil
	chosen.only = chosen.reaching || (chosen.driven || chosen.raced) && dear
	return chosen
}

// defaultGuess leaves a smooth problem of known length to the Newton step. If there is a way to find, or no horizon to
// keep to, a search finds it where it can, and otherwise a controller drives.
func defaultGuess(spec *Spec, s *stage) string {
	p := spec.Planner
	stepsKnown := p.Horizon != 0 || spec.Steps != 0
	searchable := p.TakesNewtonSteps() && s.canRace
	switch {
	case s.goal != nil && s.goal.path != nil && p.TakesNewtonSteps():
		return "routes"
	case searchable && (s.hasShapes() && s.hasSolids() || s.navigates() && !spec.hasCost()):
		return "search"
	case p.TakesNewtonSteps() && (spec.Duration != nil || stepsKnown && !hasKinks(spec, s) && (spec.hasCost() || !s.navigates())):
		return "routes"
	case searchable && s.navigates() && (p.Horizon == 0 || s.space.solid()):
		return "search"
	case p.Horizon == 0 || s.navigates() && (s.space.solid() || !spec.hasCost()):
		return "controller"
	}
	return "prior"
}

// seeds gives a plan its first particles.
type seeds struct {
	seeding
	spec  *Spec
	stage *stage

	stated     []planners.Trajectory
	driver     *driver     // nil until it is needed
	racer      *racer      // nil unless they are raced
	pathfinder *reachSeeds // nil unless it is reaching

	searchTime time.Duration // spent in finding the horizon
}

// newSeeds also fills in the horizon, which for a plan may be as long as its seeds need, and the steps of an episode.
func newSeeds(spec *Spec, o *objective, sizes scales, chosen seeding, stated []planners.Trajectory) (s *seeds, err error) {
	stage := o.stage
	s = &seeds{seeding: chosen, spec: spec, stage: stage, stated: stated}
	p := &spec.Planner
	if !p.OpenLoop() {
		if stage.drives != nil && (stage.guards(*p) || o.onCourse) { // It must know how its course speeds up, and how the guard brakes.
			stage.drives.stateRates(spec)
		}
		p.Horizon, spec.Steps = cmp.Or(p.Horizon, sizes.controlHorizon(stage, *p)), cmp.Or(spec.Steps, sizes.episodeLength(stage))
		return s, nil
	}
	p.Horizon = cmp.Or(p.Horizon, spec.Steps)
	if stage.goal != nil && stage.goal.path != nil {
		if err := s.layPath(sizes); err != nil {
			return nil, err
		}
	}
	switch {
	case s.reaching:
		err = s.reachForHorizon()
	case s.raced:
		if s.racer, err = newRacer(o, sizes, p.Margin); err == nil && p.Horizon == 0 && !s.quickest {
			err = s.raceForHorizon()
		}
	case s.driven:
		err = s.driveForHorizon()
	default:
		p.Horizon = cmp.Or(p.Horizon, sizes.lookAhead(stage))
	}
	return s, err
}

// layPath makes a course of the goal's whole path, and a guess that keeps to it. An unknown horizon is a little longer than that.
func (s *seeds) layPath(sizes scales) error {
	p := &s.spec.Planner
	t, err := newTracker(s.stage, sizes, *p)
	if err == nil {
		_, err = t.lay(s.stage.start, 0)
	}
	if err != nil {
		return err
	}
	var line planners.Trajectory
	for row := range slices.Chunk(t.table, t.rows.Columns()) {
		state := slices.Repeat([]float64{math.NaN()}, len(t.scales))
		for i, scale := range t.scales {
			if scale > 0 {
				state[i] = row[i]
			}
		}
		if yaw, before := s.stage.robot.heading(), s.stage.start; yaw >= 0 {
			if line.States != nil {
				before = line.States[len(line.States)-1]
			}
			state[yaw] = before[yaw] + math.Remainder(state[yaw]-before[yaw], 2*math.Pi)
		}
		line.States = append(line.States, state)
	}
	p.Horizon, line.Dt = cmp.Or(p.Horizon, min(len(line.States)+sizes.lookAhead(s.stage)/2, mostPlanSteps)), 1
	if p.TakesNewtonSteps() {
		line = resampled(line, p.Horizon, max(1, float64(len(line.States))/float64(p.Horizon)))
		s.stated, s.only = append(s.stated, planners.Trajectory{States: line.States}), true
	}
	return nil
}

// raceForHorizon makes an unknown horizon a quarter more than the quickest way needs.
func (s *seeds) raceForHorizon() error {
	began := time.Now()
	plan, err := s.racer.sketch(context.Background(), s.stage.start, modestEffort(0))
	if err != nil {
		return explain(err, s.stage.dt)
	}
	needed := 1.25*durationOf(bestOf(plan).Trajectory) + s.stage.goal.Hold
	s.spec.Planner.Horizon, s.searchTime = int(min(needed/s.stage.dt+10, mostPlanSteps)), time.Since(began)
	return nil
}

// races returns the quickest ways, which wait at the goal or are sped up to fit the horizon.
func (s *seeds) races(ctx context.Context, seed uint64) (guesses []planners.Trajectory, err error) {
	plan, err := s.racer.sketch(ctx, s.stage.start, modestEffort(seed))
	if plan == nil {
		return nil, explain(err, s.stage.dt)
	}
	horizon := s.spec.Planner.Horizon
	for _, p := range plan.Particles[:max(1, plan.Optima)] {
		seconds := durationOf(p.Trajectory)
		dt := seconds / float64(horizon)
		if s.spec.Duration == nil {
			dt = max(dt, s.stage.dt)
		}
		guess := resampled(p.Trajectory, horizon, dt)
		for step := int(math.Round(seconds / dt)); step < horizon; step++ {
			guess.Controls[step] = s.stage.robot.firstGuess()
		}
		guesses = append(guesses, guess)
	}
	return guesses, nil
}

// driveForHorizon makes an unknown horizon a quarter more than the driver needs.
func (s *seeds) driveForHorizon() (err error) {
	p, robot := &s.spec.Planner, s.stage.robot
	if s.driver, err = newDriver(*s.spec, s.stage); err != nil {
		return err
	}
	if p.Horizon > 0 || s.stage.goal == nil {
		p.Horizon = s.driver.spec.Steps
		return nil
	}
	began := time.Now()
	needed, err := s.driver.stepsNeeded(len(s.stage.routes()))
	p.Horizon, s.searchTime = needed*5/4+10, time.Since(began)
	if err == nil && (robot.isPlain() || robot.ControlLimits == nil) { // Its speed comes from the horizon, as it will when that is given.
		s.driver, err = newDriver(*s.spec, s.stage)
	}
	return err
}

// reachForHorizon finds an arm's goal postures. For an optimiser it also finds the first ways, and from those any unknown horizon.
func (s *seeds) reachForHorizon() error {
	p, began, robot := &s.spec.Planner, time.Now(), s.stage.robot
	s.pathfinder = &reachSeeds{pathfinder: newPathfinder(s.stage, p.Margin)}
	if err := s.pathfinder.aim(s.stage.start); err != nil {
		return err
	}
	s.stage.warnings = slices.Concat(s.stage.warnings, robot.pastSoftLimits("start", s.stage.start), robot.pastSoftLimits("goal", s.pathfinder.goals[0]))
	if !p.Shortcuts() {
		if p.Guess == "search" && s.pathfinder.adviceOnLoad() == "" {
			s.pathfinder.first = s.pathfinder.ways(context.Background(), 0, 2, usualRounds, attempts)
		}
		if p.Horizon == 0 && p.TakesNewtonSteps() { // The horizon leaves time for these.
			s.stage.drives.stateRates(s.spec)
		}
		p.Horizon = cmp.Or(p.Horizon, s.pathfinder.horizon()+s.stage.goal.heldSteps(s.stage.dt))
	}
	s.searchTime = time.Since(began)
	return nil
}

func (s *seeds) goalPostures() [][]float64 {
	if s.pathfinder == nil {
		return nil
	}
	return s.pathfinder.goals
}

func (s *seeds) pathFound() bool { return s.pathfinder != nil && len(s.pathfinder.first) > 0 }

// guesses returns the particles that a plan starts from.
func (s *seeds) guesses(ctx context.Context, seed uint64) (guesses []planners.Trajectory, err error) {
	p := s.spec.Planner
	switch {
	case s.reaching:
		guesses = s.pathfinder.guesses(ctx, seed, p)
	case s.raced:
		guesses, err = s.races(ctx, seed)
	case s.driven:
		guesses, err = s.drives(ctx, seed)
	}
	if p.TakesNewtonSteps() && p.Guess != "prior" && !s.only {
		for _, way := range s.stage.ways() {
			guesses = append(guesses, lineAlong(way, s.stage.start, s.stage.robot, p.Horizon))
		}
	}
	return slices.Concat(s.stated, guesses), err
}

// canDrive reports whether a controller is worth trying, when the Newton step alone finds no plan.
func (s *seeds) canDrive() bool {
	p := s.spec.Planner
	return (p.Guess == "routes" || s.raced) && s.spec.Duration == nil && s.stage.goal != nil && *p.Iterations > 0
}

// drives returns episodes of the driver. For the first-order update it fills up with near copies, which the kernel spreads.
func (s *seeds) drives(ctx context.Context, seed uint64) (guesses []planners.Trajectory, err error) {
	p, routes, rng := s.spec.Planner, len(s.stage.routes()), rand.New(rand.NewPCG(seed, 5))
	mostDrives := 8
	if p.TakesNewtonSteps() {
		mostDrives = max(4, routes)
	}
	if s.driver == nil {
		if s.driver, err = newDriver(*s.spec, s.stage); err != nil {
			return nil, err
		}
	}
	for i := range min(p.Particles, mostDrives) {
		r, err := s.driver.drive(ctx, i%max(1, routes), rng.Uint64(), p.Horizon, false)
		if err != nil {
			return nil, err
		}
		idle := slices.Repeat([][]float64{s.stage.robot.rest()}, p.Horizon-len(r.Controls))
		guesses = append(guesses, planners.Trajectory{Controls: append(r.Controls, idle...)})
	}
	for i := len(guesses); i < p.Particles && !p.TakesNewtonSteps(); i++ {
		near, dims := slices.Concat(guesses[i%mostDrives].Controls...), len(p.Smoothness)
		for k := range near {
			near[k] += p.StepSize * p.Smoothness[k%dims] / slices.Max(p.Smoothness) * rng.NormFloat64()
		}
		guesses = append(guesses, planners.Trajectory{Controls: numbers.Rows(near, dims)})
	}
	return guesses, nil
}
