package graph

import "math"

// Sqrt returns √x. Its gradient at 0 is taken as 0, so that a distance of zero does no harm.
func Sqrt(x Scalar) Expr { return apply(opSqrt, x) }

// Exp returns eˣ.
func Exp(x Scalar) Expr { return apply(opExp, x) }

// Log returns the natural logarithm of x.
func Log(x Scalar) Expr { return apply(opLog, x) }

// Sin returns the sine of x radians.
func Sin(x Scalar) Expr { return apply(opSin, x) }

// Cos returns the cosine of x radians.
func Cos(x Scalar) Expr { return apply(opCos, x) }

// Tan returns the tangent of x radians.
func Tan(x Scalar) Expr { return Sin(x).Div(Cos(x)) }

// Asin returns the arcsine of x.
func Asin(x Scalar) Expr { return Atan2(x, otherLeg(toExpr(x))) }

// Acos returns the arccosine of x.
func Acos(x Scalar) Expr { return Atan2(otherLeg(toExpr(x)), x) }

// otherLeg is √(1 − x²), in the form that stays accurate near ±1.
func otherLeg(x Expr) Expr { return Sqrt(Const(1).Sub(x).Mul(x.Add(1))) }

// Atan returns the arctangent of x.
func Atan(x Scalar) Expr { return Atan2(x, 1) }

// Atan2 returns the angle of the point (x, y). Its gradient at the origin is taken as 0.
func Atan2(y, x Scalar) Expr { return apply(opAtan2, y, x) }

// Tanh returns the hyperbolic tangent of x.
func Tanh(x Scalar) Expr { return apply(opTanh, x) }

// Sigmoid returns 1/(1 + e⁻ˣ).
func Sigmoid(x Scalar) Expr {
	e := toExpr(x)
	small := Exp(negativeMagnitude(e))
	return Select(e.Less(0), small, 1).Div(small.Add(1))
}

// Softplus returns log(1 + eˣ), a smooth max(0, x).
func Softplus(x Scalar) Expr {
	e := toExpr(x)
	return Select(e.Less(0), 0, e).Add(log1p(Exp(negativeMagnitude(e))))
}

// negativeMagnitude is −|x|, with the slope at 0 of the side that x.Less(0) leaves it on.
func negativeMagnitude(x Expr) Expr { return Select(x.Less(0), x, x.Neg()) }

// log1p adds back what rounding 1 + x lost.
func log1p(x Expr) Expr {
	u := x.Add(1)
	lost := x.Sub(u.Sub(1)).Div(u)
	return Log(u).Add(Select(lost.Equal(lost), lost, 0))
}

// Abs returns |x|. Its gradient at 0 is 0.
func Abs(x Scalar) Expr { return apply(opAbs, x) }

// Sign returns −1, 0 or 1.
func Sign(x Scalar) Expr { return toExpr(x).Greater(0).Sub(toExpr(x).Less(0)) }

// Floor returns the greatest whole number that is at most x.
func Floor(x Scalar) Expr { return apply(opFloor, x) }

// Round returns the nearest whole number, and the even one at a tie.
func Round(x Scalar) Expr { return apply(opRound, x) }

// StopGradient returns x, but every derivative takes it to be a constant.
func StopGradient(x Scalar) Expr { return apply(opStop, x) }

// Min returns the smaller of x and y, or NaN if either is. At a tie the gradient goes to x.
func Min(x, y Scalar) Expr { return apply(opMin, x, y) }

// Max returns the larger of x and y, or NaN if either is. At a tie the gradient goes to x.
func Max(x, y Scalar) Expr { return apply(opMax, x, y) }

// Clamp limits x to [low, high]. On a limit x still has its gradient, so an optimiser can leave it.
func Clamp(x, low, high Scalar) Expr { return Min(Max(x, low), high) }

// Select returns then where condition is not 0, and otherwise elsewhere.
// The branch that is not taken affects neither value nor gradient, even if it is NaN.
func Select(condition, then, otherwise Scalar) Expr {
	return apply(opSelect, condition, then, otherwise)
}

// Wrap returns the angle in [−π, π] that points the same way as x.
func Wrap(x Scalar) Expr {
	e := toExpr(x)
	return e.Sub(Round(e.Mul(1 / (2 * math.Pi))).Mul(2 * math.Pi))
}
