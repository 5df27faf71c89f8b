package onnx

import (
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// tensor is expressions in row-major order.
type tensor struct {
	shape  []int
	values graph.Vec // nil for an optional input that is left out
	fixed  bool      // whether they are constants
	whole  bool      // and integers
}

// sizeOf stops growing past any limit.
func sizeOf(shape []int) int {
	size := 1
	for _, length := range shape {
		size = min(size*min(length, mostWeights+1), mostWeights+1)
	}
	return size
}

// mistake is how an operator gives up. [call.apply] turns it back into an error, so that each operator reads as its formula.
type mistake struct{ error }

func require(ok bool, format string, args ...any) {
	if !ok {
		panic(mistake{fmt.Errorf(format, args...)})
	}
}

// tabulate makes a tensor from the value at each index.
func tabulate(shape []int, value func(index []int) graph.Expr) tensor {
	require(len(shape) <= mostAxes && !slices.ContainsFunc(shape, func(length int) bool { return length < 0 }), "%.12v is no shape", shape)
	require(sizeOf(shape) <= mostWeights, "%w", errTooLarge)
	t, index := tensor{shape: shape, values: make(graph.Vec, sizeOf(shape))}, make([]int, len(shape))
	for i := range t.values {
		for axis, rest := len(shape)-1, i; axis >= 0; axis-- {
			index[axis], rest = rest%shape[axis], rest/shape[axis]
		}
		t.values[i] = value(index)
	}
	return t
}

// at broadcasts: it lines the index up with the last axes, and ignores it where they have a length of 1.
func (t tensor) at(index []int) graph.Expr {
	place := 0
	for axis, length := range t.shape {
		place = place*length + min(index[len(index)-len(t.shape)+axis], length-1)
	}
	return t.values[place]
}

// commonShape is the one that some tensors broadcast to.
func commonShape(all ...tensor) (shape []int) {
	for _, t := range all {
		shape = append(slices.Repeat([]int{1}, max(0, len(t.shape)-len(shape))), shape...)
		for axis, length := range t.shape {
			common := &shape[len(shape)-len(t.shape)+axis]
			require(length == *common || length == 1 || *common == 1, "the shapes %v and %v do not fit", t.shape, shape)
			if length != 1 {
				*common = length
			}
		}
	}
	return shape
}

// combine applies a formula to some tensors, element by element.
func combine(formula func(x graph.Vec) graph.Expr, all ...tensor) tensor {
	shape, x := commonShape(all...), make(graph.Vec, len(all))
	require(sizeOf(shape) <= mostValues || !slices.ContainsFunc(all, func(t tensor) bool { return !t.fixed }), "%w", errTooLarge)
	return tabulate(shape, func(index []int) graph.Expr {
		for k, t := range all {
			x[k] = t.at(index)
		}
		return formula(x)
	})
}

// axis counts a negative one from the end.
func (t tensor) axis(axis int) int {
	require(-len(t.shape) <= axis && axis < len(t.shape), "there is no axis %d in the shape %v", axis, t.shape)
	return (axis + len(t.shape)) % len(t.shape)
}

// reduce applies a formula along an axis, which is left with a length of 1.
func (t tensor) reduce(axis int, formula func(graph.Vec) graph.Expr) tensor {
	shape := slices.Clone(t.shape)
	shape[axis] = 1
	require(t.shape[axis] > 0, "its axis is empty")
	return tabulate(shape, func(index []int) graph.Expr {
		along := make(graph.Vec, t.shape[axis])
		for k := range along {
			index[axis] = k
			along[k] = t.at(index)
		}
		return formula(along)
	})
}

// pick keeps some places along an axis.
func (t tensor) pick(axis int, places []int) tensor {
	shape := slices.Clone(t.shape)
	shape[axis] = len(places)
	return tabulate(shape, func(index []int) graph.Expr {
		index[axis] = places[index[axis]]
		return t.at(index)
	})
}

func (t tensor) reshaped(shape []int) tensor {
	require(len(shape) <= mostAxes && sizeOf(shape) == len(t.values) && !slices.ContainsFunc(shape, func(length int) bool { return length < 0 || length > mostWeights }),
		"the shape %v cannot become %.12v", t.shape, shape)
	t.shape = shape
	return t
}
