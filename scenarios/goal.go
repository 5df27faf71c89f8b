package scenarios

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
)

// goal is the keys under goal.
type goal struct {
	goalKeys
	quantities []Quantity        // that the target gives values for
	target     *graph.Param      // nil if there is only a condition
	formula    *formula          // of the condition, if there is one
	condition  *autodiff.Program // whether it holds, and if not, by how much

	// For an arm's tip: the quaternion to reach, if any, and what gives its distance and angle from the goal.
	orientation *graph.Param
	tipMiss     *autodiff.Program
}

const defaultAngleTolerance = 0.05

func (t *Task) newGoal(keys goalKeys) (*goal, error) {
	g := &goal{goalKeys: keys, quantities: t.robot.states}
	g.Stop = cmp.Or(g.Stop, new(g.Hold == 0))
	if keys.Position != nil {
		dims := 2
		if t.robot.Model == "custom" {
			dims = min(max(len(keys.Position), 1), 3)
		}
		if g.quantities = g.quantities[:min(dims, len(g.quantities))]; t.robot.arm != nil {
			g.quantities = spatialPosition
		}
	}
	if q := keys.Quaternion; q != nil {
		if t.robot.arm == nil || keys.Position == nil || *q == [4]float64{} {
			return nil, t.doc.Errorf("goal.quat_xyzw", "it goes with the position of an arm's tip, and cannot be zero")
		}
		g.orientation, g.AngleTolerance = graph.NewParam("orientation", q[:]...), cmp.Or(g.AngleTolerance, defaultAngleTolerance)
	}
	if keys.Position == nil && keys.State == nil && keys.Condition != "" {
		return g, nil
	}
	values, err := t.goalValues(t.doc, keys, g.quantities)
	g.target = graph.NewParam("goal", values...)
	return g, err
}

func (t *Task) goalValues(doc *document.Document, keys goalKeys, quantities []Quantity) ([]float64, error) {
	field, values := "goal.state", keys.State
	if keys.Position != nil {
		field, values = "goal.position", keys.Position
	}
	if (keys.Position == nil) == (keys.State == nil) {
		return nil, doc.Errorf("goal", "give either a position or a state")
	}
	if err := checkLength(doc, field, len(values), quantities); err != nil {
		return nil, err
	}
	if t.robot.arm == nil || keys.State != nil { // A tip's goal is checked when postures are found for it.
		if why := t.obstruction(values, keys.Tolerance); why != "" {
			return nil, doc.Errorf(field, "the goal is %s", why)
		}
	}
	return values, nil
}

func (t *Task) compileTipMiss() (err error) {
	if t.robot.arm != nil && t.goal.Position != nil {
		g := graph.New()
		q := g.Inputs("q", len(t.robot.states))
		miss := t.tipMiss(g, q)
		t.goal.tipMiss, err = compileFunction(g, q, graph.Vec{miss[:3].Norm(), angleOf(miss[3:])}, autodiff.Options{Workers: 1})
	}
	return err
}

// evaluate runs a program on one sample.
func evaluate(p *autodiff.Program, outputs int, inputs ...[]float64) ([]float64, error) {
	values := make([]float64, outputs)
	return values, p.Eval(slices.Collect(slices.Chunk(values, 1)), slices.Collect(slices.Chunk(slices.Concat(inputs...), 1)))
}

func (t *Task) compileCondition() error {
	if t.goal == nil || t.goal.Condition == "" {
		return nil
	}
	parsed, err := t.parseAll("goal", document.Texts{{Key: "condition", Text: t.goal.Condition}})
	if err != nil {
		return err
	}
	g := graph.New()
	s := graph.Step{Graph: g, Time: g.Input("t"), Stretch: g.Input("stretch"), State: g.Inputs("x", len(t.robot.states))}
	scope := t.scope(t.robot, s)
	holds, excess := graph.Abs(parsed[0].build(scope)).Greater(0), graph.Const(0)
	for _, part := range parsed[0].tree.Excesses(scope) {
		excess = graph.Max(part, excess)
	}
	t.goal.formula = &parsed[0]
	t.goal.condition, err = compileFunction(g, append(slices.Clone(s.State), s.Time, s.Stretch), graph.Vec{holds, excess}, t.options)
	return err
}

// distance is Euclidean, with headings compared the short way round.
func (g *goal) distance(state []float64) float64 {
	if g.tipMiss != nil {
		return g.miss(state)[0]
	}
	var sum float64
	for i, target := range g.target.Values() {
		miss := state[i] - target
		if g.quantities[i].Name == "yaw" {
			miss = math.Remainder(miss, 2*math.Pi)
		}
		sum += miss * miss
	}
	return math.Sqrt(sum)
}

func (g *goal) holds(state []float64, time, stretch float64) bool {
	if g.target != nil && !(g.distance(state) <= g.Tolerance) {
		return false
	}
	if g.orientation != nil && !(g.miss(state)[1] <= g.AngleTolerance) {
		return false
	}
	if g.condition == nil {
		return true
	}
	truth, err := evaluate(g.condition, 2, state, []float64{time, stretch})
	return err == nil && truth[0] == 1
}

// shortfall is how far a state is outside the goal's tolerance, or from meeting a comparison of its condition.
func (g *goal) shortfall(state []float64, time, stretch float64) (amount float64) {
	if g.target != nil {
		amount = max(amount, g.distance(state)-g.Tolerance)
	}
	if g.orientation != nil {
		amount = max(amount, g.miss(state)[1]-g.AngleTolerance)
	}
	if g.condition != nil {
		if truth, err := evaluate(g.condition, 2, state, []float64{time, stretch}); err == nil && truth[1] > amount {
			amount = truth[1]
		}
	}
	return min(amount, math.MaxFloat64)
}

// miss returns the tip's distance and angle from the goal.
func (g *goal) miss(state []float64) []float64 {
	miss, err := evaluate(g.tipMiss, 2, state)
	if err != nil {
		return []float64{math.NaN(), math.NaN()}
	}
	return miss
}
