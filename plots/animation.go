package plots

import (
	"image"
	"image/color"
	"image/gif"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios"
)

// WriteAnimation writes an episode or a plan as a GIF, at its true speed unless that would take more than 15 seconds.
func WriteAnimation(w io.Writer, scene scenarios.Scene, r *scenarios.Result) error {
	e, err := newEpisode(scene, r)
	if err != nil {
		return err
	}
	var figures []*Figure
	if scene.Body != nil || scene.Tree != nil && scene.World == nil {
		figures = newFollower(e.scene, r).figures()
	} else {
		figures = e.figures()
	}
	const longest, pause = 15.0, 150
	delay := max(3, int(math.Round(100*min(longest, float64(len(r.Controls))*r.Dt)/float64(len(figures)))))
	movie := gif.GIF{Image: make([]*image.Paletted, len(figures)), Delay: slices.Repeat([]int{delay}, len(figures))}
	colors := gifColors(e.parts)
	err = sideBySide(len(figures), func() func(int) error {
		film := newFilm(figures[0].width, figures[0].height, colors)
		return func(i int) (err error) {
			movie.Image[i], err = film.shoot(figures[i])
			return err
		}
	})
	if err != nil {
		return err
	}
	movie.Delay[len(figures)-1] = pause
	return gif.EncodeAll(w, &movie)
}

func (e *episode) figures() (figures []*Figure) {
	r := e.result
	frames := slices.Clone(r.History.Frames)
	if len(r.Particles) > 0 { // A plan's own frames are iterations.
		frames = nil
		for step := 0; step < len(r.Controls); step += 1 + len(r.Controls)/100 {
			frames = append(frames, scenarios.Frame{Number: step, Chosen: planners.Trajectory{States: r.States[step:]}})
		}
	}
	for _, frame := range append(frames, e.last()) {
		figures = append(figures, e.strip("animation", []*plot.Plot{e.panel(frame)}, e.keys()...))
	}
	return figures
}

// gifColors holds greys, each colour of the palette blended with white and with grey, and the shades of a robot.
func gifColors(parts []rigid.Part) (colors color.Palette) {
	blend := func(from, to color.NRGBA, steps int) {
		for i := range steps {
			mix := func(a, b uint8) uint8 { return uint8((int(a)*(steps-1-i) + int(b)*i) / (steps - 1)) }
			colors = append(colors, color.NRGBA{mix(from.R, to.R), mix(from.G, to.G), mix(from.B, to.B), 255})
		}
	}
	blend(white, black, 35)
	tints, pale, dull := []color.NRGBA{armColor}, 24, 10
	for _, part := range parts {
		if pale, dull = 14, 2; len(tints) < 7 && !slices.Contains(tints, tintOf(part)) {
			tints = append(tints, tintOf(part))
		}
	}
	for _, c := range palette {
		blend(c, white, pale)
		blend(c, solidGrey, dull)
	}
	for _, c := range tints {
		dim := func(channel uint8) uint8 { return uint8(0.45*float64(channel) + 0.5) }
		blend(c, color.NRGBA{dim(c.R), dim(c.G), dim(c.B), 255}, 16)
	}
	return append(colors, solidGrey)
}
