package autodiff

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
)

// Runner computes some nodes of a Gorgonia graph, again and again. It allocates nothing if they are made of
// [Op] nodes and sums. Other ops work too, at their own cost. On the Gorgonia back end it uses the tape machine.
type Runner struct {
	tasks   []*task
	byNode  map[*gorgonia.Node]*task
	machine gorgonia.VM
}

type task struct {
	node     *gorgonia.Node
	do       func(out []float64, in [][]float64) error // nil for a variable or a foreign op
	children []*task
	in       [][]float64
	value    gorgonia.Value
}

// NewRunner prepares to compute the given nodes.
func NewRunner(options Options, outputs ...*gorgonia.Node) (*Runner, error) {
	if len(outputs) == 0 || slices.Contains(outputs, nil) {
		return nil, errors.New("a runner needs nodes to compute")
	}
	r := &Runner{byNode: map[*gorgonia.Node]*task{}}
	if options.Backend == Gorgonia {
		return r, r.onTape(outputs)
	}
	for _, n := range outputs {
		r.schedule(n)
	}
	return r, options.Validate()
}

func (r *Runner) schedule(n *gorgonia.Node) *task {
	if r.byNode[n] != nil {
		return r.byNode[n]
	}
	t := &task{node: n}
	if n.Graph() != nil {
		for it := n.Graph().From(n.ID()); it != nil && it.Next(); {
			t.children = append(t.children, r.schedule(it.Node().(*gorgonia.Node)))
		}
	}
	if own, ok := n.Op().(*tensorOp); ok {
		t.do = own.op.Do
	} else if t.isPlainSum() {
		t.do = func(out []float64, in [][]float64) error { floats.AddTo(out, in[0], in[1]); return nil }
	}
	if t.do != nil {
		t.in, t.value = make([][]float64, len(t.children)), zeros(n.Shape())
	}
	r.tasks, r.byNode[n] = append(r.tasks, t), t
	return t
}

// isPlainSum recognises the op with which Gorgonia adds up the terms of a gradient.
func (t *task) isPlainSum() bool {
	return len(t.children) == 2 && slices.Equal(t.children[0].node.Shape(), t.children[1].node.Shape()) &&
		fmt.Sprintf("%T", t.node.Op()) == "gorgonia.elemBinOp" && strings.HasPrefix(t.node.Op().String(), "+ ")
}

// onTape copies the outputs in a last op, because the tape machine reuses their memory.
func (r *Runner) onTape(outputs gorgonia.Nodes) error {
	for _, n := range outputs {
		r.byNode[n] = &task{value: zeros(n.Shape())}
	}
	last, err := Op{Name: "outputs", Do: func(_ []float64, in [][]float64) error {
		for i, n := range outputs {
			copy(r.Values(n), in[i])
		}
		return nil
	}}.Apply(outputs...)
	if err == nil {
		r.machine = gorgonia.NewTapeMachine(last.Graph().ExactSubgraphRoots(last))
	}
	return err
}

// Run computes the nodes from the present values of the graph's variables.
func (r *Runner) Run() error {
	if r.machine != nil {
		defer r.machine.Reset()
		return rootCause(r.machine.RunAll())
	}
	for _, t := range r.tasks {
		if err := t.run(); err != nil {
			return err
		}
	}
	return nil
}

// rootCause strips the tape machine's own wrapping, which hides an op's error from errors.Is.
func rootCause(err error) error {
	for {
		wrapper, ok := err.(interface{ Cause() error })
		if !ok {
			return err
		}
		err = wrapper.Cause()
	}
}

func (t *task) run() (err error) {
	switch {
	case t.do != nil:
		for i, child := range t.children {
			t.in[i] = elements(child.value)
		}
		return t.do(elements(t.value), t.in)
	case t.node.IsVar():
		if t.value = t.node.Value(); t.value == nil {
			return fmt.Errorf("the variable %s has no value", t.node.Name())
		}
		return nil
	}
	inputs := make([]gorgonia.Value, len(t.children))
	for i, child := range t.children {
		if inputs[i], err = gorgonia.CloneValue(child.value); err != nil { // Some ops change their inputs.
			return err
		}
	}
	t.value, err = t.node.Op().Do(inputs...)
	return err
}

// Values returns one of the nodes given to [NewRunner], in row-major order. The next run overwrites them.
func (r *Runner) Values(n *gorgonia.Node) []float64 {
	if t := r.byNode[n]; t != nil {
		return elements(t.value)
	}
	return nil
}
