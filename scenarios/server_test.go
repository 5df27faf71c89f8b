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
		`{"stat": [0, 0]}`:                           `did you mean "state"`,
		`{"parameters": {"mass": 1}}`:                "no such parameter",
		strings.Repeat(" ", 3<<20) + good:            "past the limit",
		`{"state": [0, 0], "scan": {"ranges": [1]}}`: "scan: it needs angle_min",
		`{"state": [0, 0], "scan": []}`:              "scan: it cannot be a JSON array",
		`{"scan": {"angle_min": 0, "angle_increment": 1, "range_max": 5, "ranges": [1]}}`:                           "state: expected 2 entries",
		`{"state": [0, 0], "scan": {"angle_min": 0, "angle_increment": 1, "range_max": 5, "ranges": [0.3, "far"]}}`: "range 1 is",
		`{"state": [0, 0], "scan": {"angle_min": 0, "angle_increment": 1, "range_max": 5, "ranges": [0.3, -1]}}`:    "cannot be negative",
		`{"state": [0, 0], "scan": {"angle_min": 0, "angle_increment": 90, "range_max": 5, "ranges": [0.3, 1]}}`:    "radians",
		`{"goal": {"path": [[0, 0], [1]]}, "control_limits": [[0, 0], [0, 0]]}`:                                     "point 1 has 1 values",
		`{"state": [0, 0], "scan": {"angle_min": 0, "angle_increment": 1e-20, "range_max": 5, "ranges": [1, 1]}}`:   "angle_increment",
		`{"goal": {"path": "a.csv"}}`:                  "expected a list",
		`{"state": [0, 0], "measured": [1]}`:           "measured: expected 2 entries",
		`{"control_limits": [[1, 0], [0, 1]]}`:         "reversed",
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

func TestAPoseInAWallBacksOut(t *testing.T) {
	const wall = "world.obstacles=[{box: {center: [5, 2], size: [0.1, 4]}}]"
	r := newRig(t, hall, wall, "goal.position=[7, 1]")
	if a := r.send(keys{"state": []float64{4.85, 1, 0}, "plan": true}); a.Status != "in_contact" || a.Control[0] >= 0 || a.Plan[len(a.Plan)-1][0] > 4.85 {
		t.Errorf("got %+v", a)
	}
	// Past the middle of the wall, only the way that it came tells which side is its own.
	r.send(keys{"state": []float64{4.6, 1, 0}, "reset": true})
	r.x, r.y = 5.02, 1
	for step := 0; r.step(nil).Status == "in_contact" && step < 50; step++ {
		if r.x > 5.1 {
			t.Fatal("it drives through")
		}
	}
	if r.x > 4.75 {
		t.Errorf("it stays at %v", r.x)
	}
}

func TestLimitsAndMeasuredControlsBindTheCommand(t *testing.T) {
	r := newRig(t, hall, "robot.rate_limits=[[-3, 1], 5]", "robot.delay=0", "robot.lag=0").place(1, 1, 3, 0)
	if a := r.step(keys{"measured": []float64{0.6, 0}}); math.Abs(a.Control[0]-0.7) > 0.01 {
		t.Errorf("from 0.6 m/s it asks for %v", a.Control)
	}
	if a := r.step(keys{"measured": []float64{5, 0}}); a.Control[0] > 1 {
		t.Errorf("after a wild reading it asks for %v", a.Control)
	}
	for _, top := range []float64{0.2, 1.5} {
		r.send(keys{"control_limits": [][]float64{{-0.1, top}, {-1, 1}}})
		r.arrives(20, nil)
		if got := r.step(nil).Control[0]; got > top || got < 0.95*top {
			t.Errorf("with a limit of %v it asks for %v", top, got)
		}
	}
}

func TestScansMarkAndClear(t *testing.T) {
	r := newRig(t, hall).place(1, 1, 3, 0)
	var fence [][2]float64
	for y := 0.0; y <= 6; y += 0.1 {
		fence = append(fence, [2]float64{4, y})
	}
	var a answer
	for range 60 {
		a = r.step(keys{"scan": r.scanPosts(fence, 0.06)})
	}
	if a.Status != "blocked" || r.x > 3.69 || a.Control[0] != 0 {
		t.Errorf("at a fence: %+v, at %.2f", a, r.x)
	}
	if !r.arrives(150, func() keys { return keys{"scan": r.scanPosts(nil, 0)} }) {
		t.Errorf("once it is gone, it stays at %.2f", r.x)
	}
}

func TestItDrivesNoFasterThanItSees(t *testing.T) {
	r := newRig(t, hall, "robot.control_limits=[[-0.3, 3], [-1.9, 1.9]]").place(1, 1, 3, 0)
	var fastest float64
	for range 30 {
		scan := r.scanPosts(nil, 0)
		scan["range_max"] = 0.9
		fastest = max(fastest, r.speed)
		r.step(keys{"scan": scan})
	}
	if fastest < 0.5 || 0.3*fastest+0.25 > 0.9 { // The plant stops in 0.3 s of its speed.
		t.Errorf("it reaches %.2f m/s", fastest)
	}
}

func FuzzRequest(f *testing.F) {
	f.Add(`{"state": [1, 3, 0], "measured": [0, 0], "scan": {"angle_min": -1, "angle_increment": 1, "range_max": 5, "ranges": [1, null, 9]}}`)
	f.Add(`{"state": [1, 3, 0], "goal": {"path": [[1, 3], [1, 3], [2, 3]], "path_tolerance": 1e-9}, "control_limits": [[0, 0], [-1, 1]]}`)
	f.Add(`{"state": [1e90, 3, 0], "obstacles": [{"box": {"center": [3, 3], "size": [1, 1]}, "velocity": [1e99, 0]}], "goal": {"path": [[2, 2]]}}`)
	r := newRig(f, hall, "planner.horizon=5")
	f.Fuzz(func(t *testing.T, line string) {
		replies := ask(t, r.server, strings.ReplaceAll(line, "\n", " ")+" ", `{"state": [1, 3, 0], "reset": true, "obstacles": [], "goal": {"position": [11, 3]}}`)
		if last := replies[len(replies)-1]; len(replies) != 2 || len(last.Control) != 2 {
			t.Errorf("got %+v", replies)
		}
	})
}

func TestAGoalThatIsSentAgainChangesNothing(t *testing.T) {
	r, goal := newRig(t, hall).place(1, 9, 3, 0), keys{"position": []float64{11, 3}}
	covered := keys{"goal": goal, "obstacles": []any{keys{"circle": keys{"center": []float64{11, 3}, "radius": 0.4}}}}
	if a := r.step(covered); a.Warning == "" {
		t.Errorf("got %+v", a)
	}
}

func TestAPathIsJoinedAfreshAfterAReset(t *testing.T) {
	r := newRig(t, hall, "cost.running.far=(x - 11)^2 + (y - 3)^2", "goal={path: [[1, 3], [1, 5], [4, 5], [4, 3]]}").place(1, 4, 4.5, -1.5)
	r.arrives(5, nil)
	r.place(1, 1, 3, 1.5)
	var highest float64
	if !r.arrives(200, func() keys { highest = max(highest, r.y); return nil }) || highest < 4.5 {
		t.Errorf("it gets to y = %.2f, and ends at %.2f, %.2f", highest, r.x, r.y)
	}
}
