package onnx

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// call is a node with its inputs.
type call struct {
	*node
	g     *graph.Graph
	in    []tensor
	fixed bool // whether they all are
}

func isKnown(operator string) bool {
	return activations[operator] != nil || arithmetic[operator].formula != nil || layers[operator] != nil || layouts[operator] != nil || operator == "Split"
}

func (c *call) apply() (outputs []tensor, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			m, ours := cause.(mistake)
			if err = m.error; !ours {
				panic(cause)
			}
		}
	}()
	var y tensor
	switch name := c.operator; {
	case name == "Split":
		return c.split(), nil
	case activations[name] != nil:
		y = combine(func(x graph.Vec) graph.Expr { return activations[name](c, x[0]) }, c.input(0))
	case layers[name] != nil:
		y = layers[name](c)
	case layouts[name] != nil:
		if y = layouts[name](c); len(c.in) > 0 && name != "Cast" {
			y.whole = y.whole || c.in[0].whole
		}
	default:
		y = c.arithmetic()
	}
	return []tensor{y}, nil
}

func (c *call) has(input int) bool { return input < len(c.in) && c.inputs[input] != "" }

func (c *call) input(i int) tensor {
	require(c.has(i), "it lacks input %d", i)
	return c.in[i]
}

// inputOr is for one that is optional.
func (c *call) inputOr(i int, otherwise float64) tensor {
	if c.has(i) {
		return c.in[i]
	}
	return tensor{values: graph.Consts(otherwise), fixed: true}
}

// number is an attribute.
func (c *call) number(name string, otherwise float64) float64 {
	if values := c.numbers[name]; len(values) > 0 {
		return values[0]
	}
	return otherwise
}

// list is some integers that older opsets give as an attribute, and newer ones as an input.
func (c *call) list(attribute string, input int) (list []int) {
	values := c.numbers[attribute]
	if c.has(input) {
		require(c.in[input].fixed, "its %s depend on the network's input", attribute)
		values = c.in[input].values.Values()
	}
	for _, x := range values {
		require(!math.IsNaN(x), "its %s are not numbers", attribute)
		list = append(list, int(min(max(x, -1e9), 1e9)))
	}
	return slices.Clip(list)
}
