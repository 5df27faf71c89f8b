package graph

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
)

// valuesOf evaluates expressions of x on the tape machine.
func valuesOf(t *testing.T, g *Graph, x, y Vec) func(at []float64) []float64 {
	t.Helper()
	f, err := g.Function(x, y)
	if err != nil {
		t.Fatal(err)
	}
	return func(at []float64) []float64 {
		results, err := f.Evaluate(1, slices.Collect(slices.Chunk(at, 1)))
		if err != nil {
			t.Fatal(err)
		}
		return slices.Concat(results...)
	}
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	points := NewTable("points", 2, []float64{0, 1, 2, -1, 0.5, 0.2})
	away := func(x, row Vec) Expr { return x[:2].Scale(x[2]).Sub(row).SquaredNorm() }
	for name, c := range map[string]struct {
		linear bool // in the Hessian
		build  func(g *Graph, x Vec) Expr
	}{
		"arithmetic": {build: func(_ *Graph, x Vec) Expr { return x[0].Mul(x[1]).Sub(x[2]).Div(x[0].Add(3)).Neg().Pow(3) }},
		"functions": {build: func(_ *Graph, x Vec) Expr {
			return Sin(x[0].Mul(x[1])).Mul(Exp(x[2])).Add(Log(x.Norm()).Mul(Tanh(x[0]))).Add(Atan2(x[1], x[2])).Add(x[0].Pow(x[2])).Add(Softplus(x[1]))
		}},
		"kinks": {build: func(_ *Graph, x Vec) Expr {
			return Max(x[0], x[1]).Mul(Min(x[1], x[2])).Mul(Abs(x[1])).Add(Wrap(x[2].Mul(9)).Square())
		}},
		"a NaN that is not chosen": {build: func(_ *Graph, x Vec) Expr {
			return Select(x[1].Less(0), x[0].Mul(x[2]), Sqrt(x[1]).Mul(x[0])).Square()
		}},
		"a sum": {build: func(g *Graph, x Vec) Expr {
			return g.SumRows(points, func(row Vec) Expr { return Exp(away(x, row).Neg()) }).Square()
		}},
		"nested sums": {build: func(g *Graph, x Vec) Expr {
			return g.SumRows(points, func(outer Vec) Expr {
				return Sin(g.SumRowsIf(outer[0].Less(1), points, func(row Vec) Expr { return away(x, row.Add(outer)).Mul(0.1) }))
			})
		}},
		"a least": {true, func(g *Graph, x Vec) Expr { return g.MinRows(points, func(row Vec) Expr { return away(x, row) }) }},
		"repeats": {true, func(g *Graph, x Vec) Expr {
			return g.Repeat(4, x[:2], func(v Vec) Vec { return Vec{v[1], Sin(v[0]).Mul(x[2])} })[1]
		}},
	} {
		g, at := New(), []float64{0.7, -0.4, 1.3}
		x := g.Inputs("x", 3)
		y, d := c.build(g, x), g.Derivatives(x)
		value, gradient := valuesOf(t, g, x, Vec{y}), valuesOf(t, g, x, d.Jacobian(Vec{y})[0])
		wantClose(t, name+": the gradient", gradient(at), fd.Gradient(nil, func(x []float64) float64 { return value(x)[0] }, at, &fd.Settings{Formula: fd.Central}), 1e-7)

		want := mat.NewDense(3, 3, nil)
		if !c.linear {
			fd.Jacobian(want, func(y, x []float64) { copy(y, gradient(x)) }, at, &fd.JacobianSettings{Formula: fd.Central})
		}
		wantClose(t, name+": the Hessian", valuesOf(t, g, x, slices.Concat(d.Hessian(y)...))(at), want.RawMatrix().Data, 1e-6)
	}
}

func TestADerivativeThatIsAlwaysZeroIsAConstant(t *testing.T) {
	g := New()
	x := g.Inputs("x", 3)
	got := slices.Concat(g.Derivatives(x).Hessian(x[0].Square().Mul(2).Add(Floor(x[1])).Add(StopGradient(x[1]).Mul(x[1])).Add(x[2]))...).Values()
	if want := []float64{4, 0, 0, 0, 0, 0, 0, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDerivativesReportMistakes(t *testing.T) {
	g := New()
	x := g.Inputs("x", 2)
	called := g.Call(GoFunc{Name: "f", Outputs: 1, Eval: func(out, in []float64) { out[0] = math.Sin(in[0]) }}, x)
	if err := g.Derivatives(x).Hessian(called[0].Square())[0][0].Err(); !errors.Is(err, ErrNoGradient) {
		t.Errorf("through a Go function, got %v", err)
	}
	if g.Derivatives(Vec{x[0], x[0]}).Jacobian(x)[0][0].Err() == nil || g.Derivatives(Consts(1)).Hessian(x[0])[0][0].Err() == nil {
		t.Error("variables that repeat or are constant were accepted")
	}
}
