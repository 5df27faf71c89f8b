package scenarios

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
)

const swinging = "testdata/uncertain/pendulum.yaml"

// swingLog is rows of time, angle, rate and control, at uneven times, from a pendulum of length 0.8, damping 0.3 and motor −1.5.
func swingLog(rows int, format func(t, angle, rate, u float64) string) string {
	var text strings.Builder
	rng, x, now, u := rand.New(rand.NewPCG(1, 1)), []float64{3, 0}, 0.0, 0.0
	for range rows {
		u = min(max(0.8*u+1.5*rng.NormFloat64(), -5), 5)
		text.WriteString(format(now, x[0]+0.01*rng.NormFloat64(), x[1]+0.02*rng.NormFloat64(), u))
		gap := between(rng, 0.03, 0.13)
		x, now = strangePendulum.advance(x, u, []float64{0.8, 0.3, -1.5}, gap), now+gap
	}
	return text.String()
}

func plainRow(t, angle, rate, u float64) string {
	return fmt.Sprintf("%.5f,%.5f,%.5f,%.5f\n", t, angle, rate, u)
}

func TestAFitReadsLogsAsPeopleSaveThem(t *testing.T) {
	for name, text := range map[string]string{
		"plain":          "t,angle,rate,u\n" + swingLog(300, plainRow),
		"a row of units": "t,angle,rate,u\ns,rad,[rad/s],-\n" + swingLog(300, plainRow),
		"a spreadsheet": "\ufeffSwing test, 3 May\r\n\r\nU;Note;Rate (rad/s);TIME [ms];Angle\r\n" + swingLog(300, func(t, angle, rate, u float64) string {
			return strings.ReplaceAll(fmt.Sprintf("%.5f;ok;%.5f;%.2f;%.5f\r\n;;;;\r\n", u, rate, 1e3*t, angle), ".", ",")
		}),
		"only the angle, since 1970": "# timestamp\tangle\tu\n" + swingLog(300, func(t, angle, _, u float64) string { return fmt.Sprintf("%.5f\t%.5f\t%.5f\n", t+1.7e9, angle, u) }),
		"gaps and a spike": "t,angle,rate,u\n" + swingLog(300, func(t, angle, rate, u float64) string {
			if t > 3 && t < 4 {
				return fmt.Sprintf("%.5f,,NaN,%.5f\n", t, u)
			}
			if t > 10 && t < 10.1 {
				rate = 500
			}
			return plainRow(t, angle, rate, u)
		}),
	} {
		fit, fitted, err := must(Load(swinging)).Fit(t.Context(), saved(t, "log.csv", text), 1, autodiff.Options{})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		robot := taskOf(t, NewtonMPC, saved(t, "fitted.yaml", string(fitted))).Spec().Robot
		for parameter, want := range map[string]float64{"length": 0.8, "damping": 0.3, "motor": -1.5} {
			got, limits := fit.Estimates[parameter], robot.Uncertain[parameter]
			if math.Abs(got.Mean-want) > 3.5*got.Std || got.Std > 0.02*math.Abs(want) || math.Abs(robot.Parameters[parameter]/got.Mean-1) > 1e-6 || want < limits[0] || want > limits[1] {
				t.Errorf("%s: %s is %v, and in the scenario %v, within %v", name, parameter, got, robot.Parameters[parameter], limits)
			}
		}
	}
}

func TestAFitAllowsForADelay(t *testing.T) {
	rng, v, sent, text := rand.New(rand.NewPCG(2, 2)), 0.0, []float64{0, 0}, "v,u\n"
	for range 200 {
		sent = append(sent, 3*rng.NormFloat64()) // Many are past the limit.
		text += fmt.Sprintf("%v,%v\n", v, sent[len(sent)-1])
		v = strangeSlider.advance([]float64{0, v}, min(max(sent[len(sent)-3], -2), 2), []float64{1.3}, 0.1)[1]
	}
	fit, _, err := must(Load("testdata/uncertain/slider.yaml", "robot.delay=0.2")).Fit(t.Context(), saved(t, "log.csv", text), 1, autodiff.Options{})
	if err != nil || math.Abs(fit.Estimates["motor"].Mean-1.3) > 1e-3 {
		t.Errorf("%v; %v", fit, err)
	}
}

func TestAnAmbiguousLogIsRefusedWithItsCause(t *testing.T) {
	for text, want := range map[string]string{
		"0,1,2,3\n1,1,2,3\n":                   "no header",
		"t,angle,rate\n0,1,2\n1,1,2\n":         "no column for the control u",
		"t,a,b,u\n0,1,2,3\n1,1,2,3\n":          "no column for any of the states",
		"t,angle,Angle,u\n0,1,2,3\n1,1,2,3\n":  `"angle" and "Angle" mean the same`,
		"t,angle,u\n0,1,2\n1,1,2\n1,1,2\n":     "log.csv:4: t: the time 1 is not after",
		"t,angle,u\n0,1,2\n1,oops,2\n":         `log.csv:3: column 2: expected a finite number, not "oops"`,
		"t,angle,u\n0,1,2\n0,5,1,5,2\n":        "log.csv:3: it has 5 values",
		"t,angle,u\n0,0,1,5,2\n0,5,1,5,2\n":    "decimal comma",
		"t,angle,u\n0,1,2\n50,1,2\n100,1,2\n":  "as in t (ms)",
		"t,angle (deg),u\n0,10,2\n0.05,11,2\n": "in degrees",
		"t,angle,rate,u\n0,1,2,\n0.05,1,2,1\n": "the first row has no control",
		"t,angle,u\n0,1,2\n":                   "at least two rows",
	} {
		if _, _, err := must(Load(swinging)).Fit(t.Context(), saved(t, "log.csv", text), 1, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if _, _, err := must(Load("pendulum")).Fit(t.Context(), "log.csv", 1, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), "robot.uncertain: it is missing") {
		t.Error(err)
	}
}

func BenchmarkFit(b *testing.B) {
	for _, rows := range []int{10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			path := saved(b, "log.csv", "t,angle,rate,u\n"+swingLog(rows, plainRow))
			for b.Loop() {
				if _, _, err := must(Load(swinging)).Fit(b.Context(), path, 1, autodiff.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
