package mjcf_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/mjcf"
	"github.com/steinmpc/steinmpc/graph/rigid"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type sample struct{ State, Control, Acceleration, Sensors, Next []float64 }

func golden(t *testing.T, name string) (*mjcf.Robot, []sample) {
	path := filepath.Join("testdata", name)
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("STEINMPC_DATA") == "" {
			t.Skip("STEINMPC_DATA is not set")
		}
		path = filepath.Join(os.Getenv("STEINMPC_DATA"), "mujoco", name)
	}
	var all map[string][]sample
	must(0, json.Unmarshal(must(os.ReadFile("testdata/golden.json")), &all))
	if len(all[name]) == 0 {
		t.Fatal("there are no samples")
	}
	return must(mjcf.Read(path, os.ReadFile)), all[name]
}

func gap(a, b []float64) float64 { return floats.Distance(a, b, math.Inf(1)) }

func TestAccelerationsAndSensorsAreMuJoCos(t *testing.T) {
	for _, name := range []string{"sampler.xml", "ant.xml", "hopper.xml", "go2.xml", "panda.xml", "x2.xml"} {
		t.Run(name, func(t *testing.T) {
			robot, samples := golden(t, name)
			body, worst := must(rigid.New(robot.Model)), 0.0
			for _, s := range samples {
				state := graph.Consts(s.State...)
				got := robot.Model.MassMatrix(state).Solve(body.Forces(state, graph.Consts(s.Control...)))
				for _, sensor := range robot.Sensors {
					got = append(got, sensor.Read(state)...)
				}
				worst = max(worst, gap(got.Values(), slices.Concat(s.Acceleration, s.Sensors)))
			}
			if t.Logf("within %.2g", worst); !(worst < 1e-9) {
				t.Fail()
			}
		})
	}
}

func parse(text string) (*mjcf.Robot, error) {
	return mjcf.Read("robot.xml", func(path string) ([]byte, error) {
		if path != "robot.xml" {
			return nil, os.ErrNotExist
		}
		return []byte(text), nil
	})
}

const arm = `<worldbody><body name="arm"><joint name="j"/><geom size="0.1"/></body></worldbody>`

func TestWhatCannotBeModelledIsNamed(t *testing.T) {
	for inside, want := range map[string]string{
		`<equality><joint name="tie" joint1="j"/></equality>`:                               `line 1: <joint name="tie">, in <equality>`,
		`<tendon><fixed stiffness="2"/></tendon>`:                                           "its stiffness",
		`<actuator><muscle joint="j"/></actuator>`:                                          "<muscle>",
		`<actuator><general joint="j" dyntype="filter"/></actuator>`:                        "its dyntype",
		`<worldbody><geom name="step" type="box" size="1 1 1"/></worldbody>`:                `touching line 1: <geom name="step">`,
		`<worldbody><body><freejoint/><geom name="puck" size="1"/></body></worldbody>`:      `<geom name="puck">, touching`,
		`<option actuatorgroupdisable="0"/>`:                                                "its actuatorgroupdisable",
		`<worldbody><geom type="hfield"/></worldbody>`:                                      "hfield",
		`<worldbody><body gravcomp="1"/><replicate count="2"/></worldbody>`:                 "<replicate>; line 1: <body>, its gravcomp",
		`<option wind="1 0 0"><flag refsafe="disable" energy="enable"/></option>`:           "its wind; line 1: <flag>, its refsafe",
		`<asset><mesh name="m"/></asset><default><geom type="mesh" mesh="m"/></default>`:    "a mass from a mesh",
		`<default><joint springdamper="1 1"/></default><compiler boundmass="1" angle=""/> `: "its boundmass",
	} {
		if _, err := parse("<mujoco>" + arm + inside + "</mujoco>"); !errors.Is(err, mjcf.ErrUnsupported) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", inside, err, want)
		}
	}
}

func TestMistakesGetOneLine(t *testing.T) {
	for inside, want := range map[string]string{
		"\n<worldbody>": "line 2",
		"\n\n<worldbody><geom size='1,5'/></worldbody>":         `line 3: <geom>: size: "1,5" is no finite number`,
		`<worldbody><geom size="1" pos="1 2 3 4"/></worldbody>`: "pos has 4 numbers",
		`<worldbody><geom class="red"/></worldbody>`:            `no default class "red"`,
		`<worldbody><body quat="0 0 0 0"/></worldbody>`:         "no length",
		`<actuator><motor joint="k"/></actuator>`:               `no joint "k"`,
		`<include file="legs.xml"/>`:                            "legs.xml: file does not exist",
		`<include file="robot.xml"/>`:                           "included twice",
		`<asset><mesh file="absent.stl"/></asset>`:              "absent.stl",
		`<robot/>`: "no such section",
	} {
		if _, err := parse("<mujoco>" + arm + inside + "</mujoco>"); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: got %v, want %q", inside, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range []string{"sampler.xml", "tumblers.xml"} {
		f.Add(strings.Replace(string(must(os.ReadFile("testdata/"+name))), `<include file="tail.xml"/>`, `<body name="tail"><joint name="wag"/><geom size="1"/></body>`, 1))
	}
	f.Fuzz(func(t *testing.T, text string) {
		robot, err := parse(text)
		if err != nil {
			return
		}
		if _, err := rigid.New(robot.Model); err == nil {
			robot.Model.Parts()
			for _, s := range robot.Sensors {
				if got := len(s.Read(graph.Consts(robot.Model.Rest()...))); got != s.Values {
					t.Errorf("%s gives %d values, not %d", s.Name, got, s.Values)
				}
			}
		}
	})
}
