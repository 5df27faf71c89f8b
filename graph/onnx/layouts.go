package onnx

import (
	"cmp"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// layouts has the operators that only move values about, or make constants.
var layouts = map[string]func(*call) tensor{
	"Identity": first, "CastLike": first, "Concat": concat, "Slice": slice, "Gather": gather, "Reshape": reshape, "Transpose": transpose, "Unsqueeze": unsqueeze,

	"Squeeze": func(c *call) tensor { return c.input(0).squeezed(c.list("axes", 1)) },
	"Dropout": func(c *call) tensor {
		require(slices.Equal(c.inputOr(2, 0).values.Values(), []float64{0}), "it is for training; call eval() before exporting")
		return c.input(0)
	},
	"Cast": func(c *call) tensor {
		t, to := c.input(0), c.number("to", 0)
		if t.whole = to == int32Type || to == int64Type; t.whole {
			t.values = t.values.Map(truncated)
		} else if to == boolType {
			t.values = t.values.Map(func(x graph.Scalar) graph.Expr { return graph.Select(x, 1, 0) })
		}
		return t
	},
	"Flatten": func(c *call) tensor {
		t, axis := c.input(0), int(c.number("axis", 1))
		if axis != len(t.shape) {
			axis = t.axis(axis)
		}
		return t.reshaped([]int{sizeOf(t.shape[:axis]), sizeOf(t.shape[axis:])})
	},
	"Expand": func(c *call) tensor {
		return tabulate(commonShape(c.input(0), tensor{shape: c.list("lengths", 1)}), c.in[0].at)
	},
	"Shape": func(c *call) tensor {
		lengths := tensor{shape: []int{len(c.input(0).shape)}}
		for _, length := range c.in[0].shape {
			lengths.values = append(lengths.values, graph.Const(float64(length)))
		}
		t := lengths.pick(0, places(len(lengths.values), int(c.number("start", 0)), int(c.number("end", mostAxes)), 1))
		t.fixed, t.whole = true, true
		return t
	},
	"Constant": func(c *call) tensor {
		for _, name := range []string{"value_float", "value_int", "value_floats", "value_ints"} {
			if values, ok := c.numbers[name]; ok {
				t := tensor{values: graph.Consts(values...), whole: name[6] == 'i'}
				if name[len(name)-1] == 's' {
					return t.reshaped([]int{len(values)})
				}
				return t.reshaped(nil)
			}
		}
		require(c.value.fixed, "it has no numbers")
		return c.value
	},
	"ConstantOfShape": func(c *call) tensor {
		t := tabulate(c.list("lengths", 0), func([]int) graph.Expr { return c.value.values.Sum() })
		c.in, t.whole = nil, c.value.whole
		return t
	},
}

func first(c *call) tensor { return c.input(0) }

func span(from, to, step int) (all []int) {
	for i := from; (to-i)*step > 0; i += step {
		all = append(all, i)
	}
	return all
}

// places are those of a slice, as in Python.
func places(length, from, to, step int) []int {
	within := func(i int) int {
		if i < 0 {
			i += length
		}
		if step < 0 {
			return min(max(i, -1), length-1)
		}
		return min(max(i, 0), length)
	}
	return span(within(from), within(to), step)
}

func concat(c *call) tensor {
	axis := c.input(0).axis(int(c.number("axis", 0)))
	shape, starts := slices.Clone(c.in[0].shape), []int{0}
	for i := range c.in {
		t := c.input(i)
		require(len(t.shape) == len(shape), "the shapes %v and %v do not fit", t.shape, shape)
		shape[axis], starts = t.shape[axis], append(starts, starts[i]+t.shape[axis])
		require(slices.Equal(t.shape, shape), "the shapes %v and %v do not fit", t.shape, c.in[0].shape)
	}
	shape[axis] = starts[len(c.in)]
	return tabulate(shape, func(index []int) graph.Expr {
		after, _ := slices.BinarySearch(starts, index[axis]+1)
		index[axis] -= starts[after-1]
		return c.in[after-1].at(index)
	})
}

func slice(c *call) tensor {
	t, starts, ends, axes, steps := c.input(0), c.list("starts", 1), c.list("ends", 2), c.list("axes", 3), c.list("steps", 4)
	if axes == nil {
		axes = span(0, len(starts), 1)
	}
	if steps == nil {
		steps = slices.Repeat([]int{1}, len(starts))
	}
	require(len(starts) <= mostAxes && len(ends) == len(starts) && len(axes) == len(starts) && len(steps) == len(starts), "its lists differ in length")
	for i, axis := range axes {
		t = t.pick(t.axis(axis), places(t.shape[t.axis(axis)], starts[i], ends[i], steps[i]))
	}
	return t
}

func (c *call) split() (parts []tensor) {
	t, lengths := c.input(0), c.list("split", 1)
	axis, from := t.axis(int(c.number("axis", 0))), 0
	require(len(c.outputs) <= mostNodes && (lengths == nil || len(lengths) == len(c.outputs)), "it has %d outputs", len(c.outputs))
	for i := range c.outputs {
		length := (t.shape[axis] + len(c.outputs) - 1) / len(c.outputs)
		if lengths != nil {
			length = max(0, lengths[i])
		}
		parts, from = append(parts, t.pick(axis, places(t.shape[axis], from, from+length, 1))), from+length
	}
	return parts
}

func gather(c *call) tensor {
	t, chosen := c.input(0), c.list("indices", 1)
	axis := t.axis(int(c.number("axis", 0)))
	for i, place := range chosen {
		require(-t.shape[axis] <= place && place < t.shape[axis], "there is no index %d in the shape %v", place, t.shape)
		chosen[i] = (place + t.shape[axis]) % t.shape[axis]
	}
	return t.pick(axis, chosen).reshaped(slices.Concat(t.shape[:axis], c.input(1).shape, t.shape[axis+1:]))
}

func reshape(c *call) tensor {
	t, shape := c.input(0), c.list("lengths", 1)
	for axis := 0; axis < min(len(shape), len(t.shape)) && c.number("allowzero", 0) == 0; axis++ {
		shape[axis] = cmp.Or(shape[axis], t.shape[axis])
	}
	if free := slices.Index(shape, -1); free >= 0 {
		shape[free] = 1
		shape[free] = len(t.values) / max(1, sizeOf(shape))
	}
	return t.reshaped(shape)
}

func transpose(c *call) tensor {
	t, order := c.input(0), c.list("perm", len(c.in))
	if order == nil {
		order = span(len(t.shape)-1, -1, -1)
	}
	require(slices.Equal(slices.Sorted(slices.Values(order)), span(0, len(t.shape), 1)), "its order does not fit the shape %v", t.shape)
	shape, from := make([]int, len(order)), make([]int, len(order))
	for axis, old := range order {
		shape[axis] = t.shape[old]
	}
	return tabulate(shape, func(index []int) graph.Expr {
		for axis, old := range order {
			from[old] = index[axis]
		}
		return t.at(from)
	})
}

// squeezed drops some axes, or with none named, all that have a length of 1.
func (t tensor) squeezed(axes []int) tensor {
	var shape []int
	for axis, length := range t.shape {
		if named := slices.ContainsFunc(axes, func(each int) bool { return t.axis(each) == axis }); !named && (axes != nil || length != 1) {
			shape = append(shape, length)
		}
	}
	return t.reshaped(shape)
}

func unsqueeze(c *call) tensor {
	t, axes := c.input(0), c.list("axes", 1)
	wider, shape := tensor{shape: make([]int, len(t.shape)+len(axes))}, slices.Clone(t.shape)
	for i, axis := range axes {
		axes[i] = wider.axis(axis)
	}
	slices.Sort(axes)
	require(len(axes) <= mostAxes && len(slices.Compact(slices.Clone(axes))) == len(axes), "it has an axis twice, or too many")
	for _, axis := range axes {
		shape = slices.Insert(shape, axis, 1)
	}
	return t.reshaped(shape)
}
