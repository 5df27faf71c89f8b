package scenarios

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
)

// rig is a base on the far side of the server's lines. It shares no code with the product. Its commands act 100 ms late,
// its wheels lag by 0.2 s, and its pose is told with 1 cm and 0.01 rad of noise.
type rig struct {
	t      testing.TB
	server *Server
	rng    *rand.Rand

	time, x, y, yaw float64
	speed, turn     float64
	late            [2]float64

	gap      func() float64 // from anything solid, now; nil for none
	leastGap float64
}

type keys = map[string]any

type answer struct {
	Control                []float64
	Status, Warning, Error string
	Reached                bool
	Plan                   [][]float64
	RequestMS              float64 `json:"request_ms"`
}

const slowBase = "dt: 0.1\nrobot: {model: unicycle, radius: 0.25, control_limits: [[-0.35, 1], [-1.9, 1.9]], delay: 0.1, lag: 0.2}\n"

func newRig(t testing.TB, text string, overrides ...string) *rig {
	scenario := must(Parse("rig.yaml", []byte(text), overrides...))
	return &rig{t: t, server: must(NewServer(scenario, scenario.Controller(), 1, autodiff.Options{Workers: 1})), rng: rand.New(rand.NewPCG(1, 1))}
}

// place starts a trial.
func (r *rig) place(seed int, x, y, yaw float64) *rig {
	*r = rig{t: r.t, server: r.server, rng: rand.New(rand.NewPCG(uint64(seed), 1)), x: x, y: y, yaw: yaw, leastGap: math.Inf(1)}
	r.send(keys{"reset": true, "obstacles": []any{}})
	return r
}

func (r *rig) send(request keys) (a answer) {
	var out strings.Builder
	must(0, r.server.Serve(strings.NewReader(string(must(json.Marshal(request)))), &out))
	must(0, json.Unmarshal([]byte(out.String()), &a))
	return a
}

// step sends the pose with any other keys, and moves on by 0.1 s.
func (r *rig) step(request keys) answer {
	if request == nil {
		request = keys{}
	}
	request["state"] = []float64{r.x + 0.01*r.rng.NormFloat64(), r.y + 0.01*r.rng.NormFloat64(), r.yaw + 0.01*r.rng.NormFloat64()}
	a := r.send(request)
	if a.Error != "" {
		r.t.Fatal(a.Error)
	}
	for range 10 {
		r.speed, r.turn = r.speed+0.05*(r.late[0]-r.speed), r.turn+0.05*(r.late[1]-r.turn)
		r.x, r.y, r.yaw, r.time = r.x+0.01*r.speed*math.Cos(r.yaw), r.y+0.01*r.speed*math.Sin(r.yaw), r.yaw+0.01*r.turn, r.time+0.01
		if r.gap != nil {
			r.leastGap = min(r.leastGap, r.gap())
		}
	}
	r.late = [2]float64(a.Control)
	return a
}

// scan is 270° of beams, each of which asks hit for its range.
func (r *rig) scan(beams int, hit func(cos, sin float64) float64) keys {
	const field, reach = 1.5 * math.Pi, 10
	ranges := make([]any, beams)
	for i := range ranges {
		sin, cos := math.Sincos(r.yaw - field/2 + field*float64(i)/float64(beams-1))
		if distance := hit(cos, sin); distance < reach {
			ranges[i] = math.Round(1000*distance) / 1000
		}
	}
	return keys{"angle_min": -field / 2, "angle_increment": field / float64(beams-1), "range_max": reach, "ranges": ranges}
}

func (r *rig) scanPosts(posts [][2]float64, radius float64) keys {
	return r.scan(720, func(cos, sin float64) float64 {
		nearest := math.Inf(1)
		for _, p := range posts {
			along, across := (p[0]-r.x)*cos+(p[1]-r.y)*sin, (p[1]-r.y)*cos-(p[0]-r.x)*sin
			if along > 0 && math.Abs(across) < radius {
				nearest = min(nearest, max(0, along-math.Sqrt(radius*radius-across*across)))
			}
		}
		return nearest
	})
}
