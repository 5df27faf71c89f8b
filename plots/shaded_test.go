package plots

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/scenarios"
)

func TestTheNearerSurfaceCoversItsOwnArea(t *testing.T) {
	b := newDepthBuffer(200, 200)
	b.ball(r3.Vec{X: 60, Y: 60, Z: 100}, 30)
	b.triangle(r3.Vec{}, r3.Vec{X: 200}, r3.Vec{Y: 200})
	var ball, triangle float64
	for _, depth := range b.depths {
		if depth >= 100 {
			ball++
		} else if depth == 0 {
			triangle++
		}
	}
	if math.Abs(ball/(math.Pi*900)-1) > 0.01 || math.Abs((ball+triangle)/20000-1) > 0.01 {
		t.Errorf("the ball has %v pixels, and the triangle %v", ball, triangle)
	}
}

func TestAnArmsPicturesHaveItsShapesAndTorques(t *testing.T) {
	const folder = "../scenarios/testdata/arms/"
	figures := figuresOf(t, scenarios.SVTrajOpt, folder+"torque-ignored.yaml", "world.obstacles=[mesh: {file: bar.obj, center: [0, -0.3, 0]}]")
	for name, want := range map[string]string{"views": "<image", "torques": ">elbow_torque (N m)<"} {
		figure := figures[slices.IndexFunc(figures, func(f *Figure) bool { return f.Name == name })]
		if !strings.Contains(written(t, figure, "svg"), want) || !strings.HasPrefix(written(t, figure, "pdf"), "%PDF") {
			t.Errorf("%s lacks %q", name, want)
		}
	}
}
