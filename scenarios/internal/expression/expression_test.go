package expression

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/graph"
)

// evaluate computes an expression at x = 3.
func evaluate(text string) (float64, error) {
	tree, err := Parse(text)
	if err != nil {
		return 0, err
	}
	g := graph.New()
	x := g.Inputs("x", 1)
	f, err := g.Function(x, graph.Vec{tree.Build(Scope{Values: map[string]func() graph.Expr{"x": func() graph.Expr { return x[0] }}})})
	if err != nil {
		return 0, err
	}
	y, err := f.Evaluate(1, [][]float64{{3}})
	if err != nil {
		return 0, err
	}
	return y[0][0], nil
}

func TestPrecedence(t *testing.T) {
	for text, want := range map[string]float64{
		"-x^2": -9, "-x**2": -9, "(-x)^2": 9, "2^x^2": 512, "2^-x": 0.125, "2^-x*4": 0.5, "x - 1 - 1": 1, "12/x/2": 2, "1 + 2*x": 7,
		"2*-x": -6, "- -x": 3, "+x": 3, "1e-1*x": 0.3, ".5 + 1.": 1.5, "x > 2 and x <= 3": 1, "x < 2 or not x == 3": 0, "x != 2": 1,
		"min(x, 5, 2)": 2, "hypot(x, 4)": 5, "clamp(x, 0, 1)": 1, "select(x > 5, log(-x), 7)": 7, "wrap(x + 1)": 4 - 2*math.Pi, "atan2(x, 0)": math.Pi / 2,
	} {
		if got, err := evaluate(text); err != nil || math.Abs(got-want) > 1e-12 {
			t.Errorf("%s = %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestErrorsPointAtTheirColumn(t *testing.T) {
	for text, want := range map[string]string{
		"":                       "column 1: expected a number",
		"x +":                    "column 4: expected a number",
		"2x":                     "column 2: expected an operator",
		"(x + 1":                 `column 7: expected ")" to close the "(" at column 1`,
		"sine(x)":                `column 1: the function "sine" is not known here; did you mean "sin"?`,
		"1 + sin(x, x)":          "column 5: sin takes 1",
		"θ + $":                  "column 5: expected a number",
		"0 < x < 1":              "column 7: comparisons do not chain",
		"1e999":                  "column 1: 1e999 is too large",
		strings.Repeat("(", 999): "past the limit of 200 levels",
	} {
		if _, err := evaluate(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: got %v, want %q", text, err, want)
		}
	}
}

func FuzzExpression(f *testing.F) {
	for _, text := range []string{"-x^2 + sin(x)/3", "select(x > 1 and not x, 1e3, .5)", "min(x", "x**-x"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, err := evaluate(text)
		if mistake, ok := errors.AsType[*Error](err); err != nil && (!ok || mistake.Column < 1 || mistake.Column > len(text)+1) {
			t.Errorf("%q: %v", text, err)
		}
	})
}
