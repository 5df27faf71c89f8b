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
	quantities []Quantity   // that the target gives values for
	target     *graph.Param // nil if there is only a condition
	condition  *autodiff.Program
}

func (t *Task) newGoal(keys goalKeys) (*goal, error) {
	g := &goal{goalKeys: keys, quantities: t.robot.states}
	g.Stop = cmp.Or(g.Stop, new(g.Hold == 0))
	if keys.Position != nil {
		g.quantities = g.quantities[:min(2, len(g.quantities))]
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
	if solids := t.world.solids; solids != nil && solids.Collides([2]float64(values), [2]float64(values), max(0, t.robot.Radius-keys.Tolerance)) {
		return nil, doc.Errorf(field, "the goal is inside an obstacle or outside the world, or nearer to them than the robot's radius")
	}
	return values, nil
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
	s := graph.Step{Graph: g, Time: g.Input("t"), State: g.Inputs("x", len(t.robot.states))}
	holds := graph.Abs(parsed[0].build(t.scope(t.robot, s))).Greater(0)
	t.goal.condition, err = compileFunction(g, append(slices.Clone(s.State), s.Time), graph.Vec{holds}, t.options)
	return err
}

// distance is Euclidean, with headings compared the short way round.
func (g *goal) distance(state []float64) float64 {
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

func (g *goal) holds(state []float64, time float64) bool {
	if g.target != nil && !(g.distance(state) <= g.Tolerance) {
		return false
	}
	truth := matrix(1, 1)
	return g.condition == nil || g.condition.Eval(truth, transpose([][]float64{append(slices.Clone(state), time)})) == nil && truth[0][0] == 1
}
