package graph

import "errors"

// ErrNoGradient is the cause of an error from differentiating something that has no gradient.
var ErrNoGradient = errors.New("it has no gradient")

func noGradient(f *GoFunc) Expr {
	return Errorf("%q is a plain Go function: %w", f.Name, ErrNoGradient)
}

// GoFunc is a plain Go function inside a graph, for a simulator or a cost that cannot be written as one.
// It has no gradient, and a program that calls it runs on the portable back end.
type GoFunc struct {
	Name    string
	Outputs int

	// Eval fills out from in, and keeps neither. With more than one worker it is called from several
	// goroutines at once. It reports a failure by writing NaN.
	Eval func(out, in []float64)
}

// Call returns the results of f on args.
func (g *Graph) Call(f GoFunc, args Vec) Vec {
	if f.Eval == nil || f.Outputs < 1 {
		return Fill(max(1, f.Outputs), Errorf("the Go function %q needs Eval and at least one output", f.Name))
	}
	return g.unpacked(Operation{Op: opCall, Call: &f}, args, f.Outputs)
}
