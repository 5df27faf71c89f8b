package vmath

import (
	"slices"
)

// economise returns the first terms of a polynomial in x^spacing that is close to the best fit, on
// [−radius, radius], to the series Σ term(i)·x^(spacing·i). It trades each higher power for a Chebyshev polynomial.
// Products are converted so that no platform fuses them, and all get the same coefficients.
func economise(terms, spacing int, radius float64, term func(i int) float64) []float64 {
	const degree = 48
	chebyshev := [degree + 1][degree + 1]float64{{1}, {0, 1 / radius}}
	series := make([]float64, degree+1)
	for n := range series {
		if n%spacing == 0 {
			series[n] = term(n / spacing)
		}
		for i := 0; n >= 2 && i <= n; i++ {
			if chebyshev[n][i] = -chebyshev[n-2][i]; i > 0 {
				chebyshev[n][i] += 2 * chebyshev[n-1][i-1] / radius
			}
		}
	}
	for n := degree; n >= terms*spacing; n-- {
		share := series[n] / chebyshev[n][n]
		for i := range n {
			series[i] -= float64(share * chebyshev[n][i])
		}
	}
	coefficients := make([]float64, terms)
	for i := range coefficients {
		coefficients[i] = series[i*spacing]
	}
	return coefficients
}

func factorial(n int) float64 {
	product := 1.0
	for i := 2; i <= n; i++ {
		product *= float64(i)
	}
	return product
}

func alternating(i int) float64 { return float64(1 - i%2*2) }

func (m Math) polynomial(coefficients []float64, x value) value {
	last := len(coefficients) - 1
	sum := m.Const(coefficients[last])
	for _, c := range slices.Backward(coefficients[:last]) {
		sum = m.mulAdd(sum, x, m.Const(c))
	}
	return sum
}
