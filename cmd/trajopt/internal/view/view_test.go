package view

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func configOf(name, planner string, overrides ...string) Config {
	return Config{Load: func() (*scenarios.Scenario, error) { return scenarios.Load(name, overrides...) }, Planner: planner, Seed: 1}
}

// do gives a session that is not running a command, and waits for any compiling.
func do(t *testing.T, s *session, c command) error {
	if err := s.obey(t.Context(), c); err != nil || !s.stale {
		return err
	}
	s.begin(t.Context())
	<-s.job.done
	return s.finish()
}

func steps(t *testing.T, s *session, n int) {
	t.Helper()
	for range n {
		s.step(t.Context())
	}
	if s.publish(); s.message != "" {
		t.Fatal(s.message)
	}
	must(0, send(io.Discard, "setup", s.latest.Load().setup))
	must(0, send(io.Discard, "frame", s.latest.Load().frame))
}

func download(s *session) *scenarios.Task {
	scenario := must(scenarios.Parse("saved.yaml", must(s.good.file(s.Config, s.show.state))))
	return must(scenario.Task(scenario.Controller(), autodiff.Options{}))
}

func TestEveryKindOfScenarioTakesEveryChange(t *testing.T) {
	names := []string{"planar-nav", "unknown-pendulum", "two-gaussians"}
	if os.Getenv("STEINMPC_LONG")+os.Getenv("STEINMPC_FULL") != "" {
		names = append(scenarios.Builtins(), must(filepath.Glob("../../../../docs/examples/[^o]*.yaml"))...)
	}
	for _, name := range names {
		t.Run(filepath.Base(name), func(t *testing.T) {
			t.Parallel()
			s := must(newSession(t.Context(), configOf(name, "")))
			steps(t, s, 2)
			nudged := func(place numbers) []float64 { return append([]float64{place[0] + 0.01}, place[1:]...) }
			commands := []command{{Do: "robot", To: nudged(s.show.place(s.show.state))}}
			if s.show.setup.MovableGoal {
				commands = append(commands, command{Do: "goal", To: nudged(s.good.goal)})
			}
			if n := len(s.show.setup.Obstacles); n > 0 {
				commands = append(commands, command{Do: "obstacle", Index: n - 1, To: nudged(s.show.setup.Obstacles[n-1].Centre)})
			}
			for i, slider := range s.good.sliders {
				if i == 0 || slider.Group != s.good.sliders[i-1].Group {
					commands = append(commands, command{Do: "slide", Group: slider.Group, Name: slider.Name, Value: slider.Value + (slider.Low-slider.Value)/10})
				}
			}
			for _, c := range commands {
				if err := do(t, s, c); err != nil {
					t.Fatalf("%+v: %v", c, err)
				}
				steps(t, s, 1)
			}
			if saved := download(s).Scene(); saved.Goal != nil && !floats.EqualApprox(saved.Goal, s.good.goal, 1e-4) {
				t.Errorf("the download's goal is %v, and the page's %v", saved.Goal, s.good.goal)
			}
		})
	}
}

func TestAWeightScalesItsTermAndKeepsTheState(t *testing.T) {
	s := must(newSession(t.Context(), configOf("planar-nav", "mppi")))
	steps(t, s, 3)
	state := s.show.state
	must(0, do(t, s, command{Do: "slide", Group: weights, Name: "position", Value: 10}))
	steps(t, s, 1)
	if want := 10 * 0.5 * (math.Pow(state[0]-9, 2) + math.Pow(state[1]-9, 2)); math.Abs(s.show.samples[0].Costs[0]/want-1) > 0.01 {
		t.Errorf("the cost is %v, want %v", s.show.samples[0].Costs, want)
	}
}

func TestAMistakeLeavesTheLastGoodProblem(t *testing.T) {
	s := must(newSession(t.Context(), configOf("planar-nav", "mppi")))
	for _, c := range []command{
		{Do: "goal", To: s.show.setup.Obstacles[0].Centre}, {Do: "goal", To: []float64{1}}, {Do: "robot"}, {Do: "robot", To: []float64{1e300, 0}},
		{Do: "robot", To: s.show.setup.Obstacles[0].Centre}, {Do: "obstacle", To: []float64{9, 9}},
		{Do: "obstacle", Index: -1}, {Do: "obstacle", Index: 99}, {Do: "planner", Name: "../x"}, {Do: "speed", Value: -1}, {Do: "dance"},
		{Do: "slide", Group: settings, Name: "guess_file", Value: 1}, {Do: "slide", Group: settings, Name: "samples", Value: 1e9},
	} {
		if do(t, s, c) == nil {
			t.Errorf("%+v was taken", c)
		}
	}
	s.report(nil)
	steps(t, s, 1)
	if goal := download(s).Spec().Goal.Position; !floats.Equal(goal, []float64{9, 9}) {
		t.Errorf("the goal is %v", goal)
	}
}

func TestAnObstacleOnTheStartStillGivesAFileThatRuns(t *testing.T) {
	s := must(newSession(t.Context(), configOf("planar-nav", "mppi")))
	must(0, s.place([]float64{9, -9, 0, 0}))
	must(0, do(t, s, command{Do: "obstacle", To: []float64{-9, -9}}))
	if saved := download(s); saved.Spec().Start[0] != 9 || floats.Distance(outlined(saved.Scene().World.Obstacles()[0], nil).Centre, []float64{-9, -9}, 2) > 1e-9 {
		t.Errorf("it starts at %v", saved.Spec().Start)
	}
}

func TestDraggingAnArmsTipBendsItsJoints(t *testing.T) {
	s := must(newSession(t.Context(), configOf("panda-reach", "")))
	target := floats.AddTo(make([]float64, 3), s.show.place(s.show.state), []float64{-0.1, 0.2, 0.1})
	if got := s.show.place(s.show.movedTo(s.show.state, target)); floats.Distance(got, target, 2) > 1e-6 {
		t.Errorf("the tip is at %v, want %v", got, target)
	}
}

func TestThePastStaysWithinItsLimit(t *testing.T) {
	var s show
	for i := range 10 * keptSamples {
		s.record(sample{Time: float64(i)})
	}
	if len(s.samples) < keptSamples || len(s.samples) > 2*keptSamples || s.samples[len(s.samples)-1].Time != float64(s.count-1) {
		t.Errorf("it keeps %d of %d", len(s.samples), s.count)
	}
}

func served(t *testing.T) (address string) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	server, done := must(New(t.Context(), configOf("planar-nav", ""))), make(chan error)
	go func() { done <- server.Serve(t.Context(), listener) }()
	t.Cleanup(func() { must(0, <-done) })
	return listener.Addr().String()
}

func fetch(ctx context.Context, method, url, body string, headers ...string) *http.Response {
	request := must(http.NewRequestWithContext(ctx, method, url, strings.NewReader(body)))
	request.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		if request.Header.Set(headers[i], headers[i+1]); headers[i] == "Host" {
			request.Host = headers[i+1]
		}
	}
	return must(http.DefaultClient.Do(request))
}

func TestOtherSitesAndOddRequestsAreRefused(t *testing.T) {
	const pause = `{"do": "pause"}`
	address := served(t)
	_, port, _ := net.SplitHostPort(address)
	for _, c := range []struct {
		want          int
		request, body string
		headers       []string
	}{
		{200, "GET /", "", nil}, {200, "GET /main.js", "", []string{"Host", "localhost:" + port}}, {200, "POST /command", pause, []string{"Origin", "http://" + address}},
		{403, "GET /", "", []string{"Host", "other.example:" + port}}, {403, "GET /events", "", []string{"Origin", "http://other.example"}},
		{403, "POST /command", pause, []string{"Origin", "null"}}, {403, "GET /scenario.yaml", "", []string{"Sec-Fetch-Site", "cross-site"}},
		{415, "POST /command", pause, []string{"Content-Type", "text/plain"}}, {400, "POST /command", `{"set": 1}`, nil}, {400, "POST /command", `{"to": [1e999]}`, nil},
		{413, "POST /command", strings.Repeat(" ", maxCommandBytes) + pause, nil}, {404, "GET /command", "", nil}, {404, "GET /types.d.ts", "", nil},
	} {
		method, path, _ := strings.Cut(c.request, " ")
		response := fetch(t.Context(), method, "http://"+address+path, c.body, c.headers...)
		if must(0, response.Body.Close()); response.StatusCode != c.want {
			t.Errorf("%s with %v: got %d, want %d", c.request, c.headers, response.StatusCode, c.want)
		}
	}
}

func TestPagesThatReadNothingDoNotStallTheController(t *testing.T) {
	address := served(t)
	for range maxPages - 1 {
		stuck := must(net.Dial("tcp", address))
		t.Cleanup(func() { must(0, stuck.Close()) })
		must(0, stuck.(*net.TCPConn).SetReadBuffer(1))
		must(fmt.Fprintf(stuck, "GET /events HTTP/1.1\r\nHost: %s\r\n\r\n", address))
		must(stuck.Read(make([]byte, 1)))
	}
	events := fetch(t.Context(), "GET", "http://"+address+"/events", "")
	defer events.Body.Close()
	refused := fetch(t.Context(), "GET", "http://"+address+"/events", "")
	if must(0, refused.Body.Close()); refused.StatusCode != http.StatusTooManyRequests {
		t.Errorf("one page too many got %d", refused.StatusCode)
	}
	for lines, now := bufio.NewReader(events.Body), (struct{ Time float64 }{}); now.Time < 1; {
		if data, found := strings.CutPrefix(must(lines.ReadString('\n')), "data: "); found {
			must(0, json.Unmarshal([]byte(data), &now))
		}
	}
}
