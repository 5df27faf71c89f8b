package graph

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func build(inputs int, body func(g *Graph, x Vec) Vec) (*Function, error) {
	g := New()
	x := g.Inputs("x", inputs)
	return g.Function(x, body(g, x))
}

func at(f *Function, x ...float64) []float64 {
	return slices.Concat(must(f.Evaluate(1, slices.Collect(slices.Chunk(x, 1))))...)
}

// gradient differentiates the sum of f's outputs.
func gradient(f *Function, x ...float64) []float64 {
	return at(must(f.Pullback(indices(0, f.Inputs)...)), slices.Concat(x, slices.Repeat([]float64{1}, len(f.Outputs)))...)
}

func wantClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, tolerance) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func wantItsOwnNode(t *testing.T, x Expr) {
	t.Helper()
	n := x.node
	n.graph.Gorgonia()
	children := gorgonia.Nodes{n.args[0].node.gorgonia, n.args[1].node.gorgonia}
	if n.gorgonia.Op() != n || n.gorgonia.Hashcode() != n.predictHash(children) || !slices.Equal(childrenOf(n.gorgonia), children) {
		t.Fatalf("node %d was merged with another", n.serial)
	}
}

func TestEachNodeHasItsPredictedHashAndItsOwnChildren(t *testing.T) {
	g, rng := New(), rand.New(rand.NewPCG(1, 1))
	pool := g.Inputs("x", 50)
	for range 3000 {
		pool = append(pool, pool[rng.IntN(len(pool))].Mul(pool[rng.IntN(len(pool))]))
		wantItsOwnNode(t, pool[len(pool)-1])
	}
}

// A graph needs about 100,000 nodes for two hashes to clash by chance, and Gorgonia takes minutes to build it.
// So this searches for the operands with which the next two nodes clash.
func TestNodesWhoseHashesClashStayApart(t *testing.T) {
	g := New()
	x := g.Inputs("x", 600)
	g.Gorgonia()
	quotient := func(pair int) Expr { return x[pair/len(x)].Div(x[pair%len(x)]) }
	hash := func(serial, pair int) uint32 {
		n := node{Operation: Operation{Op: opDiv}, graph: g, serial: serial}
		return n.predictHash(gorgonia.Nodes{x[pair/len(x)].node.gorgonia, x[pair%len(x)].node.gorgonia})
	}
	firsts := map[uint32]int{}
	for pair := range len(x) * len(x) {
		firsts[hash(g.count+1, pair)] = pair
	}
	for pair := range len(x) * len(x) {
		if first, clash := firsts[hash(g.count+2, pair)]; clash {
			a, b := quotient(first), quotient(pair)
			wantItsOwnNode(t, a)
			if wantItsOwnNode(t, b); a.node.gorgonia.Hashcode() == b.node.gorgonia.Hashcode() {
				t.Fatal("two nodes have one hash, so the tape machine would merge them")
			}
			if b.node.salt > 0 {
				return
			}
			break
		}
	}
	t.Error("no hashes clashed, so the test shows nothing")
}

func TestGorgoniasFaultsDoNotReachGradients(t *testing.T) {
	for name, c := range map[string]struct {
		body func(g *Graph, x Vec) Vec
		at   float64
		want float64
	}{
		"two outputs are one node": {func(_ *Graph, x Vec) Vec { return Vec{x[0].Square(), x[0].Square()} }, 3, 12},
		"output is the input":      {func(_ *Graph, x Vec) Vec { return x }, 3, 1},
		"unused input":             {func(*Graph, Vec) Vec { return Consts(2) }, 3, 0},
		"unused branch is NaN":     {func(_ *Graph, x Vec) Vec { return Vec{Select(x[0].Greater(0), Sqrt(x[0]).Mul(Log(x[0])), x[0])} }, -1, 1},
		"norm at zero":             {func(_ *Graph, x Vec) Vec { return Vec{Vec{x[0], x[0].Mul(2)}.Norm()} }, 0, 0},
		"power at zero":            {func(_ *Graph, x Vec) Vec { return Vec{x[0].Pow(0.5).Add(Atan2(x[0], x[0]))} }, 0, 0},
		"inverse root":             {func(g *Graph, x Vec) Vec { return Vec{g.Import(gorgonia.InverseSqrt(g.Node(x[0])))} }, 4, -1.0 / 16},
		"log2":                     {func(g *Graph, x Vec) Vec { return Vec{g.Import(gorgonia.Log2(g.Node(x[0])))} }, 4, 0.25 / math.Ln2},
	} {
		f := must(build(1, c.body))
		for range 2 { // Gorgonia itself gets a second gradient wrong.
			wantClose(t, name, gradient(f, c.at), []float64{c.want}, 1e-12)
		}
	}
}

func TestGorgoniasOwnOpsMatchItsMachine(t *testing.T) {
	type node = *gorgonia.Node
	ops := map[string]func(m, v node) (node, error){
		"matrix × vector": gorgonia.Mul,
		"matrix × matrix": func(m, _ node) (node, error) { return gorgonia.Mul(must(gorgonia.Transpose(m)), m) },
		"dot":             func(_, v node) (node, error) { return gorgonia.Mul(v, v) },
		"outer":           func(_, v node) (node, error) { return gorgonia.OuterProd(v, v) },
		"sum of columns":  func(m, _ node) (node, error) { return gorgonia.Sum(m, 0) },
		"max of rows":     func(m, _ node) (node, error) { return gorgonia.Max(m, 1) },
		"mean":            func(m, _ node) (node, error) { return gorgonia.Mean(m) },
		"slice":           func(m, _ node) (node, error) { return gorgonia.Slice(m, nil, gorgonia.S(1)) },
		"concat":          func(_, v node) (node, error) { return gorgonia.Concat(0, v, must(gorgonia.Neg(v))) },
		"broadcast":       func(m, v node) (node, error) { return gorgonia.BroadcastAdd(m, v, nil, []byte{0}) },
		"rectify":         func(m, _ node) (node, error) { return gorgonia.Rectify(m) },
		"quotient":        func(_, v node) (node, error) { return gorgonia.HadamardDiv(v, must(gorgonia.Exp(v))) },
	}
	for i, f := range []func(node) (node, error){
		gorgonia.Abs, gorgonia.Sin, gorgonia.Cos, gorgonia.Log, gorgonia.Sqrt, gorgonia.Tanh, gorgonia.Sigmoid, gorgonia.Softplus,
		gorgonia.Square, gorgonia.Cube, gorgonia.Inverse, gorgonia.Log1p, gorgonia.Expm1, gorgonia.Ceil, gorgonia.Floor, gorgonia.Sign,
	} {
		ops[fmt.Sprint("unary ", i)] = func(_, v node) (node, error) { return f(v) }
	}
	values := []float64{0.3, -1.2, 0.8, 2.1, 0.5, -0.4, 0.7, 1.9, 0.2}
	for name, op := range ops {
		plain := gorgonia.NewGraph()
		variable := func(name string, data []float64, shape ...int) node {
			return gorgonia.NodeFromAny(plain, tensor.New(tensor.WithShape(shape...), tensor.WithBacking(slices.Clone(data))), gorgonia.WithName(name))
		}
		want := must(op(variable("m", values[:6], 2, 3), variable("v", values[6:], 3)))
		if err := gorgonia.NewTapeMachine(plain).RunAll(); err != nil {
			t.Fatal(name, err)
		}
		f, err := build(9, func(g *Graph, x Vec) Vec { return g.ImportVec(op(g.MatNode(Mat{x[:3], x[3:6]}), g.VecNode(x[6:]))) })
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		wantClose(t, name, at(f, values...), floatsOf(want.Value()), 1e-12)
		slopes := fd.Gradient(nil, func(x []float64) float64 { return floats.Sum(at(f, x...)) }, values, &fd.Settings{Formula: fd.Central})
		wantClose(t, name+" gradient", gradient(f, values...), slopes, 1e-6)
	}
}

func TestMistakesAreReportedOnce(t *testing.T) {
	for want, body := range map[string]func(g *Graph, x Vec) Vec{
		"lengths 2 and 1":        func(_ *Graph, x Vec) Vec { return x.Add(x[:1]).Map(Sin) },
		"not string":             func(_ *Graph, x Vec) Vec { return Vec{Exp(x[0].Add("one"))} },
		"two graphs":             func(_ *Graph, x Vec) Vec { return Vec{x[0].Add(New().Input("y"))} },
		"already used":           func(g *Graph, _ Vec) Vec { return g.Inputs("x", 1) },
		"not among the inputs":   func(g *Graph, _ Vec) Vec { return g.Inputs("y", 1) },
		"do not make rows":       func(g *Graph, x Vec) Vec { return Vec{g.Lookup(NewTable("t", 2, []float64{1}), x[0])} },
		"1 values for a state":   func(g *Graph, x Vec) Vec { return g.Repeat(2, x, func(s Vec) Vec { return s[:1] }) },
		"softmaxOp) cannot be c": func(g *Graph, x Vec) Vec { return g.ImportVec(gorgonia.SoftMax(g.VecNode(x))) },
		"have no name":           func(g *Graph, _ Vec) Vec { return Vec{g.Import(gorgonia.NewScalar(g.Gorgonia(), tensor.Float64), nil)} },
	} {
		if _, err := build(2, body); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestAGoFunctionHasAValueButNoGradient(t *testing.T) {
	double := GoFunc{Name: "double", Outputs: 1, Eval: func(out, in []float64) { out[0] = 2 * in[0] }}
	f := must(build(1, func(g *Graph, x Vec) Vec { return g.Call(double, x) }))
	wantClose(t, "value", at(f, 4), []float64{8}, 0)
	if _, err := f.Pullback(0); !errors.Is(err, ErrNoGradient) || !strings.Contains(err.Error(), "double") {
		t.Errorf("got %v", err)
	}
}

func TestLoopsMatchTheirUnrolledForm(t *testing.T) {
	table := NewTable("points", 1, []float64{0.5, -2, 1.4})
	term := func(x, row Vec) Expr { return Sin(x[0].Mul(row[0])).Mul(x[1]) }
	step := func(x, s Vec) Vec { return Vec{s[1].Mul(x[0]), Cos(s[0])} }
	looped := must(build(2, func(g *Graph, x Vec) Vec {
		each := func(row Vec) Expr { return term(x, row) }
		return append(g.Repeat(3, x, func(s Vec) Vec { return step(x, s) }), g.SumRows(table, each), g.MinRows(table, each))
	}))
	for _, rows := range [][]float64{table.Data(), {3}, {1, 2, 3, 4, 5}} {
		if err := table.Set(rows); err != nil {
			t.Fatal(err)
		}
		unrolled := must(build(2, func(_ *Graph, x Vec) Vec {
			sum, least := Const(0), Const(math.Inf(1))
			for _, row := range rows {
				sum, least = sum.Add(term(x, Consts(row))), Min(least, term(x, Consts(row)))
			}
			return append(step(x, step(x, step(x, x))), sum, least)
		}))
		wantClose(t, "values", at(looped, 0.7, 1.3), at(unrolled, 0.7, 1.3), 1e-14)
		wantClose(t, "gradient", gradient(looped, 0.7, 1.3), gradient(unrolled, 0.7, 1.3), 1e-14)
	}
}

func TestSolveMatchesGonum(t *testing.T) {
	rows, b := [][]float64{{4, 1, -1}, {1, 3, 0.5}, {-1, 0.5, 2}}, []float64{1, -2, 3}
	var want mat.VecDense
	if err := want.SolveVec(mat.NewDense(3, 3, slices.Concat(rows...)), mat.NewVecDense(3, b)); err != nil {
		t.Fatal(err)
	}
	wantClose(t, "x", at(must(build(3, func(_ *Graph, x Vec) Vec { return ConstMat(rows).Solve(x) })), b...), want.RawVector().Data, 1e-14)
}

func TestHeadingsAcrossTheSeamAreClose(t *testing.T) {
	f := must(build(2, func(_ *Graph, x Vec) Vec { return Vec{Wrap(x[0].Sub(x[1])).Square()} }))
	for _, turns := range []float64{0, 4 * math.Pi} {
		wantClose(t, "cost", at(f, 3.13+turns, -3.13), []float64{math.Pow(2*math.Pi-6.26, 2)}, 1e-12)
	}
}

func TestIntegratorsMatchTheTaylorSeries(t *testing.T) {
	const h = 0.3
	ode := ODE{States: 2, Controls: 1, Derivative: func(s Step) Vec { return Vec{s.State[0], s.Time.Pow(3)} }}
	next := func(d Dynamics) []float64 {
		return at(must(build(2, func(g *Graph, x Vec) Vec { return d.Next(Step{Graph: g, State: x}) })), 1, 0)
	}
	wantClose(t, "Euler", next(ode.Euler(h)), []float64{1 + h, 0}, 1e-15)
	wantClose(t, "RK4", next(ode.RK4(h)), []float64{1 + h + h*h/2 + h*h*h/6 + h*h*h*h/24, h * h * h * h / 4}, 1e-15)
}
