package scenarios

import (
	"math"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
)

// goal is the keys under goal.
type goal struct {
	goalKeys
	quantities []Quantity // that the target gives values for
	target     *graph.Param
}

func (t *Task) newGoal(doc *document.Document, keys goalKeys) (*goal, error) {
	g := &goal{goalKeys: keys, quantities: t.robot.states}
	field, values := "goal.state", keys.State
	if keys.Position != nil {
		field, values, g.quantities = "goal.position", keys.Position, g.quantities[:min(2, len(g.quantities))]
	}
	if (keys.Position == nil) == (keys.State == nil) {
		return nil, doc.Errorf("goal", "give either a position or a state")
	}
	if err := checkLength(doc, field, len(values), g.quantities); err != nil {
		return nil, err
	}
	if t.world.collides(values, values) {
		return nil, doc.Errorf(field, "the goal is inside an obstacle or outside the bounds, or nearer to them than the robot's radius")
	}
	g.target = graph.NewParam("goal", values...)
	return g, nil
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

func (g *goal) holds(state []float64) bool { return g.distance(state) <= g.Tolerance }
