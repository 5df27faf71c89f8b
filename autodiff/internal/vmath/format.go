package vmath

import (
	"math"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// format is what the functions need to know of a precision.
type format struct {
	bits, mantissa uint64
	bias           float64 // of the exponent
	expRange       [2]float64
	ln2High        float64    // short, so that its product with an exponent is exact
	quarterTurn    [3]float64 // π/2 in parts, each rounded down so that reducing −0 leaves it −0

	exp, sin, cos, atan, log, pow []float64 // series
}

var formats = [...]format{
	program.Double: withSeries(format{
		bits: 64, mantissa: 52, bias: 1023, expRange: [2]float64{-746, 710}, ln2High: 0x1.62e42fep-1,
		quarterTurn: [3]float64{0x1.921fb54442d18p0, 0x1.1a62633145c06p-54, math.Pi/2 - 0x1.921fb54442d18p0 - 0x1.1a62633145c06p-54},
	}, 10, 6, 7, 11, 7, 9),
	program.Single: withSeries(format{
		bits: 32, mantissa: 23, bias: 127, expRange: [2]float64{-105, 89}, ln2High: 0x1.62e4p-1,
		quarterTurn: [3]float64{0x1.921fb4p0, 0x1.4442dp-24, math.Pi/2 - 0x1.921fb4p0 - 0x1.4442dp-24},
	}, 5, 3, 4, 5, 3, 4),
}

// withSeries takes the number of terms in each.
func withSeries(f format, exp, sin, cos, atan, log, pow int) format {
	logTerm := func(i int) float64 { return 2 / float64(2*i+3) }
	f.exp = economise(exp, 1, math.Ln2/2, func(i int) float64 { return 1 / factorial(i+2) })
	f.sin = economise(sin, 2, math.Pi/4, func(i int) float64 { return -alternating(i) / factorial(2*i+3) })
	f.cos = economise(cos, 2, math.Pi/4, func(i int) float64 { return -alternating(i) / factorial(2*i+2) })
	f.atan = economise(atan, 2, math.Sqrt2-1, func(i int) float64 { return -alternating(i) / float64(2*i+3) })
	f.log, f.pow = economise(log, 2, 3-2*math.Sqrt2, logTerm), economise(pow, 2, 3-2*math.Sqrt2, logTerm)
	return f
}

func (m Math) format() *format { return &formats[m.Precision] }

func (f *format) signBit() uint64 { return 1 << (f.bits - 1) }

// unit is the least number whose last bit is worth 1.
func (f *format) unit() float64 { return float64(uint64(1) << f.mantissa) }

// Adding shifter rounds a number to a whole one, and leaves that in the low bits of the sum.
func (f *format) shifter() float64 { return 1.5 * f.unit() }

// ln2Low is the rest of ln 2, with the part that a float64 lacks.
func (f *format) ln2Low() float64 {
	const rounded = 0x1.62e42fefa39efp-1
	return rounded - f.ln2High + (math.Ln2 - rounded)
}
