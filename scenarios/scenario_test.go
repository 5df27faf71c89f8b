package scenarios

import (
	"errors"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const small = `version: 1
dt: 0.1  # café
robot:
  model: single-integrator
  control_limits: [[-1, 1], [-1, 1]]
start: [0, 0]
goal: {position: [1, 0], tolerance: 0.2}
cost:
  running: {far: "(x - 1)^2 + y^2"}
planner: {horizon: 20}
`

func resolved(s *Scenario) string {
	return string(must(must(s.Task(MPPI, autodiff.Options{})).Resolved(1)))
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want := resolved(must(Parse("a.yaml", []byte(small))))
	for name, text := range map[string]string{
		"BOM":             "\uFEFF" + small,
		"CRLF":            strings.ReplaceAll(small, "\n", "\r\n"),
		"UTF-16":          must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(small)),
		"UTF-16, no BOM":  must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(small)),
		"Windows-1252":    must(charmap.Windows1252.NewEncoder().String(small)),
		"exponent":        strings.NewReplacer("0.1", "1e-1", "20", "2e1").Replace(small),
		"markers":         "---\n" + small + "...\n---\n",
		"alias":           strings.Replace(small, "[[-1, 1], [-1, 1]]", "[&unit [-1, 1], *unit]", 1),
		"merge key":       strings.Replace(small, "{horizon: 20}", "{<<: {horizon: 5}, horizon: 20}", 1),
		"list of merges":  strings.Replace(small, "{horizon: 20}", "{<<: [{horizon: 20}, {horizon: 5}]}", 1),
		"directives":      "# mine\n%YAML 1.2\n%TAG ! tag:example.com,2026:\n---\n" + small,
		"from a web page": strings.NewReplacer("  model: ", "\u00A0\u00A0model:\u00A0", "[-1, 1]]", "[−1,\u00A01]]").Replace(small),
		"schema":          "$schema: scenario.schema.json\n" + small,
		"bases":           strings.NewReplacer("20", "0x14", "[0, 0]", "[0o0, 0b0]", "[1, 0]", "[01, 0_0]").Replace(small),
		"leading zero":    strings.Replace(small, "20", "020", 1),
		"arithmetic":      strings.NewReplacer("0.1", "1/10", "20", "4*5", "[0, 0]", "[pi - pi, 'sin(0)']", "[[-1, 1]", "[[-pi/pi, 2^0]").Replace(small),
		"yes":             strings.NewReplacer("0.2}", "0.2, stop: yes}", "20}", "20, keep_mean: On}").Replace(small),
		"JSON": "{\n\t\"version\":1,\"dt\":0.1,\n\t\"robot\":{\"model\":\"single-integrator\",\"control_limits\":[[-1,1],[-1,1]]},\"start\":[0,0]," +
			`"goal":{"position":[1,0],"tolerance":0.2},"cost":{"running":{"far":"(x - 1)^2 + y^2"}},"planner":{"horizon":20},"world":null}`,
	} {
		got, err := Load(saved(t, "a.yaml", text))
		if err != nil || resolved(got) != want {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestMistakesNameTheirLineFieldAndCause(t *testing.T) {
	bomb := "a: &a [1,1,1,1,1,1,1,1,1]\n"
	for c := 'b'; c < 'k'; c++ {
		bomb += string(c) + ": &" + string(c) + " [" + strings.Repeat("*"+string(c-1)+",", 9) + "]\n"
	}
	for _, c := range []struct{ old, new, want string }{
		{"horizon", "horizen", `a.yaml:10: planner.horizen: unknown key; did you mean "horizon"?`},
		{"start:", "dt: 1\nstart:", "a.yaml:6: dt: the key is given twice; the first is on line 2"},
		{"[[-1, 1],", "[[1, -1],", "a.yaml:5: robot.control_limits[0]: the limits [1 -1] are reversed"},
		{"[0, 0]", "[0, 0, 0]", "a.yaml:6: start: expected 2 entries (x, y), not 3"},
		{"[0, 0]", "[0, .nan]", `a.yaml:6: start[1]: expected a number, not ".nan"`},
		{"[0, 0]", "[0, .inf]", "a.yaml:6: start[1]: expected a finite number"},
		{"[0, 0]", "7", `a.yaml:6: start: expected a list, not "7"`},
		{"start: [0, 0]\n", "", "start: it is missing"},
		{"version: 1", "version: 2\nnovelty: 1", "a.yaml:1: version: this release reads version 1"},
		{"single-integrator", "unicycel", `a.yaml:4: robot.model: "unicycel" is unknown; did you mean "unicycle"?`},
		{"horizon: 20", "horizon: 0", "planner.horizon: it must be at least 1"},
		{"horizon: 20", "horizon: 2.5", "planner.horizon: expected a whole number"},
		{"horizon: 20", "horizon: 1e9", "planner.horizon: 1e9 is past the limit of 100000"},
		{"horizon: 20", "horizon: 100000, particles: 4000", "past the limit of 20000000"},
		{"horizon: 20", "horizon: 20, smoothness: [1, 2, 3]", "a.yaml:10: planner.smoothness: expected one number"},
		{"+ y^2", "+ z^2", `a.yaml:9: cost.running.far: column 13: "z" is not known here`},
		{"+ y^2", "+ * y", `a.yaml:9: cost.running.far: column 13: expected a number`},
		{"cost:", "define: {a: b, b: a + 1}\ncost:\n  terminal: {loop: a}", "a.yaml:8: define.a: it is defined in terms of itself"},
		{"cost:", "world: {obstacles: [{circle: {center: [0, 0], radius: 0.1}}]}\ncost:", "a.yaml:6: start: the start is inside an obstacle"},
		{"cost:", "world: {obstacles: [{circle: {center: [1, 0], radius: 0.1}}]}\ncost:", "a.yaml:7: goal.position: the goal is inside an obstacle"},
		{"cost:", "world: {obstacles: [{box: {center: [3, 0], size: [1, 0]}}]}\ncost:", "a.yaml:8: world.obstacles[0].box.size[1]: it must be above 0"},
		{"cost:", "planners: {mpii: {}}\ncost:", `planners.mpii: unknown planner; did you mean "mppi"?`},
		{"cost:", "---\ncost:", "a second document"},
		{"[0, 0]", "[0, 0", "a.yaml:6: a bracket that opens on this line is not closed"},
		{small, "", "a.yaml: it must hold keys"},
		{small, bomb, "past the limit of 2000000 values"},
		{small, "a: &a [*a]", "past the limit"},
	} {
		scenario, err := Parse("a.yaml", []byte(strings.Replace(small, c.old, c.new, 1)))
		if err == nil {
			_, err = scenario.Task(SVTrajOpt, autodiff.Options{})
		}
		if _, ok := errors.AsType[*InputError](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q: got %v, want %q", c.new, err, c.want)
		}
	}
}

func TestJSONEscapes(t *testing.T) {
	s, err := Parse("a.json", []byte(`{"name": "a\/b \ud83d\ude00\t\"", "robot": {"model": "unicycle"}}`))
	if err != nil || s.Name() != "a/b 😀\t\"" {
		t.Errorf("got %v, %v", s, err)
	}
}

func TestSettingsComeFromPlannerThenItsOwnThenOverrides(t *testing.T) {
	path := saved(t, "a.yaml", strings.Replace(small, "{horizon: 20}", "{horizon: 20, particles: 3, alpha: 2}\nplanners: {svtrajopt: {particles: 4, alpha: 3}}", 1))
	task := taskOf(t, SVTrajOpt, path, "planner.alpha=5", "start[1]=0.5", "world.bounds=[[-9, 9], [-9, 9]]")
	if s := task.Spec().Planner; s.Horizon != 20 || s.Particles != 4 || s.Alpha != 5 || task.Spec().Start[1] != 0.5 || task.Spec().World.Bounds == nil {
		t.Errorf("got %+v", task.Spec())
	}
}
