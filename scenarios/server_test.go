package scenarios

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
)

const openSpace = "robot: {model: single-integrator, radius: 0.1, control_limits: [[-1, 1], [-1, 1]]}\nstart: [0, 0]\ngoal: {position: [2, 0]}\ndt: 0.1"

func newServer(t testing.TB) *Server {
	return must(NewServer(must(Parse("open.yaml", []byte(openSpace))), SVMPC, 1, autodiff.Options{}))
}

type reply struct {
	Control        []float64
	Reached        *bool
	OK             bool
	Warning, Error string
}

func ask(t testing.TB, s *Server, lines ...string) (replies []reply) {
	var out strings.Builder
	if err := s.Serve(strings.NewReader(strings.Join(lines, "\n")), &out); err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(out.String()) {
		var r reply
		if err := json.Unmarshal([]byte(line), &r); err != nil {
			t.Fatal(err)
		}
		replies = append(replies, r)
	}
	return replies
}

func TestServingANewGoalBehindANewObstacle(t *testing.T) {
	s, x, y := newServer(t), 0.0, 0.0
	if r := ask(t, s, `{"goal": {"position": [0, 3]}, "obstacles": [{"circle": {"center": [0, 1.5], "radius": 1}}]}`)[0]; !r.OK {
		t.Fatal(r.Error)
	}
	for range 100 {
		r := ask(t, s, fmt.Sprintf(`{"state": [%v, %v]}`, x, y))[0]
		if *r.Reached {
			return
		}
		if x, y = x+0.1*r.Control[0], y+0.1*r.Control[1]; math.Hypot(x, y-1.5) <= 1.1 {
			t.Fatalf("it hit the obstacle at %v, %v", x, y)
		}
	}
	t.Errorf("it stopped at %v, %v", x, y)
}

func TestABadLineIsAnsweredAndChangesNothing(t *testing.T) {
	const good = `{"state": [0, 0]}`
	want := ask(t, newServer(t), good, good)[1]
	for line, cause := range map[string]string{
		"": "not JSON", "state: [0, 0]": "not JSON", `{"state": [0, NaN]}`: "not JSON", "[]": "must hold keys", "{}": "state: expected 2 entries",
		`{"stat": [0, 0]}`:                             `did you mean "state"`,
		`{"parameters": {"mass": 1}}`:                  "no such parameter",
		strings.Repeat(" ", 3<<20) + good:              "past the limit",
		`{"state": [0], "goal": {"position": [5, 5]}}`: "expected 2 entries",
		`{"goal": {"position": [5, 5]}, "obstacles": [{"circle": {"center": [5, 5], "radius": 1}}]}`: "the goal is inside an obstacle",
	} {
		got := ask(t, newServer(t), good, line, good)
		if len(got) != 3 || !strings.Contains(got[1].Error, cause) || !reflect.DeepEqual(got[2], want) {
			t.Errorf("%.40q: got %+v", line, got)
		}
	}
}

func FuzzScenario(f *testing.F) {
	for _, text := range []string{small, barePendulum, openSpace, inUnits(robots["bicycle"]+trap, 1)} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "map") { // It would name a file.
			t.Skip()
		}
		scenario, err := Parse("fuzz.yaml", []byte(text), "planner={horizon: 3, samples: 4, particles: 2, warmup: 0, iterations: 1}", "steps=2")
		var task *Task
		if err == nil {
			task, err = scenario.Task(SVMPC, autodiff.Options{})
		}
		if err == nil {
			var result *Result
			if result, err = task.Solve(t.Context(), 1); err == nil {
				_, err = json.Marshal(result)
			}
		}
		if _, ok := errors.AsType[*InputError](err); err != nil && !ok {
			t.Error(err)
		}
	})
}

func TestAnObstacleThatBarsTheWayIsKept(t *testing.T) {
	s := newServer(t)
	r := ask(t, s, `{"state": [0, 0], "obstacles": [{"circle": {"center": [2, 0], "radius": 1}}]}`, `{"goal": {"position": [2, 0.5]}}`)
	if len(r[0].Control) != 2 || r[0].Warning == "" || !strings.Contains(r[1].Error, "inside an obstacle") {
		t.Errorf("got %+v", r)
	}
}
