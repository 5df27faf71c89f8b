package graph

import "math"

// Vec is a small vector of expressions. Index and slice it as usual.
type Vec []Expr

// Consts returns a vector of constants.
func Consts(values ...float64) Vec {
	return generate(len(values), func(i int) Expr { return Const(values[i]) })
}

// Fill returns a vector of n copies of x.
func Fill(n int, x Scalar) Vec { return generate(n, func(int) Expr { return toExpr(x) }) }

func generate(n int, element func(i int) Expr) Vec {
	v := make(Vec, max(n, 0))
	for i := range v {
		v[i] = element(i)
	}
	return v
}

func zip(name string, v, w Vec, combine func(x Expr, y Scalar) Expr) Vec {
	if len(v) != len(w) {
		return Fill(max(len(v), len(w)), Errorf("%s: vectors of lengths %d and %d", name, len(v), len(w)))
	}
	return generate(len(v), func(i int) Expr { return combine(v[i], w[i]) })
}

// Add returns v + w.
func (v Vec) Add(w Vec) Vec { return zip("Add", v, w, Expr.Add) }

// Sub returns v − w.
func (v Vec) Sub(w Vec) Vec { return zip("Sub", v, w, Expr.Sub) }

// Mul returns the product of v and w, element by element.
func (v Vec) Mul(w Vec) Vec { return zip("Mul", v, w, Expr.Mul) }

// Scale returns k·v.
func (v Vec) Scale(k Scalar) Vec { return v.Mul(Fill(len(v), k)) }

// Map applies a function, such as [Tanh], to each element.
func (v Vec) Map(f func(Scalar) Expr) Vec {
	return generate(len(v), func(i int) Expr { return f(v[i]) })
}

// Sum returns the sum of the elements.
func (v Vec) Sum() Expr {
	var sum Expr
	for _, x := range v {
		sum = sum.Add(x)
	}
	return sum
}

// Dot returns v·w.
func (v Vec) Dot(w Vec) Expr { return zip("Dot", v, w, Expr.Mul).Sum() }

// SquaredNorm returns |v|².
func (v Vec) SquaredNorm() Expr { return v.Dot(v) }

// Norm returns |v|. Its gradient at the origin is 0.
func (v Vec) Norm() Expr { return Sqrt(v.SquaredNorm()) }

// Cross returns v × w, for vectors of length 3.
func (v Vec) Cross(w Vec) Vec {
	if len(v) != 3 || len(w) != 3 {
		return Fill(3, Errorf("Cross: vectors of lengths %d and %d, not 3", len(v), len(w)))
	}
	return generate(3, func(i int) Expr {
		j, k := (i+1)%3, (i+2)%3
		return v[j].Mul(w[k]).Sub(v[k].Mul(w[j]))
	})
}

// SelectVec is [Select] for vectors.
func SelectVec(condition Scalar, then, otherwise Vec) Vec {
	return zip("SelectVec", then, otherwise, func(x Expr, y Scalar) Expr { return Select(condition, x, y) })
}

// Values returns the values of constants, and NaN for any element that is not one.
// An operation on constants gives a constant, so a model with no loops can be evaluated this way, slowly.
func (v Vec) Values() []float64 {
	values := make([]float64, len(v))
	for i, x := range v {
		if values[i] = x.value; x.node != nil {
			values[i] = math.NaN()
		}
	}
	return values
}
