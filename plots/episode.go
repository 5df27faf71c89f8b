package plots

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"io"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

var (
	drivenPen = pen(black, 1.3)
	chosenPen = pen(black, 0.9, 2.5, 1.5)
)

// episode draws the frames of a run.
type episode struct {
	*stage
	result *scenarios.Result
}

func newEpisode(scene scenarios.Scene, r *scenarios.Result) (*episode, error) {
	if err := checkResult(scene, r); err != nil {
		return nil, err
	}
	if r.History == nil {
		return nil, errNoHistory
	}
	s, err := newStage(scene, r.Dt, r.States)
	return &episode{s, r}, err
}

var errNoHistory = errors.New("the result has no history: set Task.Record before solving")

// last is the frame of the final state, which has no rollouts.
func (e *episode) last() scenarios.Frame { return scenarios.Frame{Number: len(e.result.Controls)} }

func (e *episode) panel(frame scenarios.Frame) *plot.Plot {
	var marks []plot.Plotter
	if e.camera != nil {
		marks = e.posture(e.result.States[min(frame.Number, len(e.result.Controls))], 1)
	}
	opacity := min(0.9, max(0.4, 12/float64(len(frame.Paths)+1)))
	for i, path := range frame.Paths {
		owner := i * len(frame.Scores) / len(frame.Paths)
		marks = append(marks, curve{e.points(path.States, frame.Number), pen(faded(palette[owner%len(palette)], opacity), 0.5)})
	}
	driven := e.points(e.result.States[:min(frame.Number+1, len(e.result.States))], 0)
	here := driven[len(driven)-1]
	if e.scene.Radius > 0 {
		marks = append(marks, patch{disc(here, e.scene.Radius), faded(vermillion, 0.45)})
	}
	marks = append(marks, curve{e.points(frame.Chosen.States, frame.Number), chosenPen}, curve{driven, drivenPen})
	title := fmt.Sprintf("t = %.2f s", float64(frame.Number)*e.dt)
	if frame.Number == len(e.result.Controls) {
		title += ": " + string(e.result.Outcome)
	}
	p := e.stage.panel(title, marks...)
	p.Add(marker{here, draw.CircleGlyph{}, vermillion})
	return p
}

func (e *episode) keys() []key {
	rollouts := key{"rollouts, by particle", rainbow{}}
	if frames := e.result.History.Frames; len(frames) == 0 || len(frames[0].Scores) == 1 {
		rollouts = key{"rollouts", curve{style: particlePen}}
	}
	keys := []key{rollouts, {"plan", curve{style: chosenPen}}, {"driven", curve{style: drivenPen}}, {"now", marker{shape: draw.CircleGlyph{}, color: vermillion}}}
	if len(e.result.Particles) > 0 {
		return keys[1:]
	}
	return keys
}

// rainbow is the legend's mark for lines in many colours.
type rainbow struct{}

func (rainbow) Thumbnail(c *draw.Canvas) {
	for i, y := range []vg.Length{c.Min.Y + 1, c.Center().Y, c.Max.Y - 1} {
		c.StrokeLine2(pen(palette[i], 0.8), c.Min.X, y, c.Max.X, y)
	}
}

// Frames is the paper's strip: the rollouts at three moments of an episode, coloured by particle, and its end.
func Frames(scene scenarios.Scene, r *scenarios.Result) (*Figure, error) {
	e, err := newEpisode(scene, r)
	if err != nil {
		return nil, err
	}
	// The moments divide the distance, not the time, since many episodes end with a long wait.
	path := e.points(r.States, 0)
	travelled := make([]float64, len(path))
	for i := range path[1:] {
		travelled[i+1] = travelled[i] + math.Hypot((path[i+1][0]-path[i][0])/e.view.size(0), (path[i+1][1]-path[i][1])/e.view.size(1))
	}
	var panels []*plot.Plot
	frames := r.History.Frames
	for _, share := range []float64{0, 0.25, 0.55} {
		if i := slices.IndexFunc(frames, func(f scenarios.Frame) bool { return travelled[f.Number] >= share*floats.Max(travelled) }); i >= 0 {
			panels, frames = append(panels, e.panel(frames[i])), frames[i+1:]
		}
	}
	return e.strip("frames", append(panels, e.panel(e.last())), e.keys()...), nil
}

// WriteAnimation writes an episode or a plan as a GIF, at its true speed unless that would take more than 15 seconds.
func WriteAnimation(w io.Writer, scene scenarios.Scene, r *scenarios.Result) error {
	e, err := newEpisode(scene, r)
	if err != nil {
		return err
	}
	frames := slices.Clone(r.History.Frames)
	if len(r.Particles) > 0 { // A plan's own frames are iterations.
		frames = nil
		for step := 0; step < len(r.Controls); step += 1 + len(r.Controls)/100 {
			frames = append(frames, scenarios.Frame{Number: step, Chosen: planners.Trajectory{States: r.States[step:]}})
		}
	}
	frames = append(frames, e.last())
	const longest, pause, resolution = 15.0, 150, 110
	delay := max(3, int(math.Round(100*min(longest, float64(len(r.Controls))*r.Dt)/float64(len(frames)))))
	var movie gif.GIF
	nearest := map[color.RGBA]uint8{}
	for _, frame := range frames {
		figure := e.strip("animation", []*plot.Plot{e.panel(frame)}, e.keys()...)
		canvas := vgimg.NewWith(vgimg.UseWH(figure.width, figure.height), vgimg.UseDPI(resolution))
		if err := figure.paint(canvas); err != nil {
			return err
		}
		movie.Image, movie.Delay = append(movie.Image, indexed(canvas.Image().(*image.RGBA), nearest)), append(movie.Delay, delay)
	}
	movie.Delay[len(frames)-1] = pause
	return gif.EncodeAll(w, &movie)
}

// gifColors holds greys, and each colour of the palette blended with white and with grey.
var gifColors = func() (colors color.Palette) {
	blend := func(from, to color.NRGBA, steps int) {
		for i := range steps {
			mix := func(a, b uint8) uint8 { return uint8((int(a)*(steps-1-i) + int(b)*i) / (steps - 1)) }
			colors = append(colors, color.NRGBA{mix(from.R, to.R), mix(from.G, to.G), mix(from.B, to.B), 255})
		}
	}
	blend(white, black, 35)
	for _, c := range palette {
		blend(c, white, 24)
		blend(c, solidGrey, 10)
	}
	return append(colors, solidGrey)
}()

func indexed(picture *image.RGBA, nearest map[color.RGBA]uint8) *image.Paletted {
	frame := image.NewPaletted(picture.Bounds(), gifColors)
	var last color.RGBA
	var index uint8
	for i := range frame.Pix {
		if c := (color.RGBA{picture.Pix[4*i] | 3, picture.Pix[4*i+1] | 3, picture.Pix[4*i+2] | 3, 255}); c != last {
			var known bool
			if index, known = nearest[c]; !known {
				index = uint8(gifColors.Index(c))
				nearest[c] = index
			}
			last = c
		}
		frame.Pix[i] = index
	}
	return frame
}
