package plots

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// key is one entry of a legend.
type key struct {
	text string
	mark plot.Thumbnailer
}

// sheet lays out panels in a grid, with the legend below them, where it covers nothing.
type sheet struct {
	panels  []*plot.Plot
	columns int
	width   vg.Length
	height  vg.Length // of a row; 0 makes a unit as long on both axes
	legend  []key
	sharedY bool // whether only the first column has labels on its left
}

const (
	gap        vg.Length = 8
	legendRow  vg.Length = 13
	legendMark vg.Length = 16
)

// margins returns the room that the widest labels take on each side of a panel's data.
func (s sheet) margins() (most vg.Rectangle) {
	for _, p := range s.panels {
		m := margins(p)
		most.Min.X, most.Min.Y = max(most.Min.X, m.Min.X), max(most.Min.Y, m.Min.Y)
		most.Max.X, most.Max.Y = max(most.Max.X, m.Max.X), max(most.Max.Y, m.Max.Y)
	}
	return most
}

func margins(p *plot.Plot) vg.Rectangle {
	whole := draw.Canvas{Rectangle: vg.Rectangle{Max: vg.Point{X: 200, Y: 200}}}
	data := p.DataCanvas(whole)
	return vg.Rectangle{Min: data.Min, Max: whole.Max.Sub(data.Max)}
}

func (s sheet) figure(name string) *Figure {
	const tallest = 5 * vg.Inch
	most, rows := s.margins(), (len(s.panels)+s.columns-1)/s.columns
	around := most.Min.Add(most.Max).Add(vg.Point{X: gap, Y: gap})
	var labels vg.Length
	if s.sharedY {
		labels = max(0, most.Min.X-gap)
		around.X -= labels
	}
	data := vg.Point{X: (s.width-labels)/vg.Length(s.columns) - around.X, Y: s.height - around.Y}
	if p := s.panels[0]; s.height == 0 {
		data.Y = data.X * vg.Length((p.Y.Max-p.Y.Min)/(p.X.Max-p.X.Min))
		data = data.Scale(min(1, tallest/data.Y))
	}
	cell := data.Add(around)
	width := max(labels+cell.X*vg.Length(s.columns), min(s.width, 4*vg.Inch))
	lines := s.legendLines(width - 2*gap)
	height := cell.Y*vg.Length(rows) + legendRow*vg.Length(len(lines))
	return &Figure{Name: name, width: width + gap, height: height + gap, draw: func(c draw.Canvas) {
		left := c.Center().X - (labels+cell.X*vg.Length(s.columns)-gap)/2
		for i, p := range s.panels {
			corner := vg.Point{X: left + cell.X*vg.Length(i%s.columns), Y: c.Max.Y - cell.Y*vg.Length(i/s.columns+1) + gap}.Add(most.Min)
			drawPanel(c, *p, vg.Rectangle{Min: corner, Max: corner.Add(data)})
		}
		for i, line := range lines {
			drawKeys(c, line, c.Min.Y+legendRow*(vg.Length(len(lines)-i)-0.5))
		}
	}}
}

// drawPanel puts a plot's data exactly in a rectangle, and centres its title on that.
func drawPanel(c draw.Canvas, p plot.Plot, data vg.Rectangle) {
	if title := p.Title; title.Text != "" {
		title.TextStyle.YAlign, p.Title.Text = draw.YBottom, ""
		c.FillText(title.TextStyle, vg.Point{X: (data.Min.X + data.Max.X) / 2, Y: data.Max.Y + title.Padding}, title.Text)
	}
	around := margins(&p)
	p.Draw(draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: data.Min.Sub(around.Min), Max: data.Max.Add(around.Max)}})
}

func keysWidth(keys ...key) (width vg.Length) {
	for _, k := range keys {
		width += legendMark + 4 + lettering(8).Width(k.text) + 12
	}
	return width
}

func (s sheet) legendLines(width vg.Length) (lines [][]key) {
	for _, k := range s.legend {
		if len(lines) == 0 || keysWidth(lines[len(lines)-1]...)+keysWidth(k) > width {
			lines = append(lines, nil)
		}
		lines[len(lines)-1] = append(lines[len(lines)-1], k)
	}
	return lines
}

func drawKeys(c draw.Canvas, keys []key, y vg.Length) {
	style := lettering(8)
	style.YAlign = draw.YCenter
	x := c.Center().X - (keysWidth(keys...)-12)/2
	for _, k := range keys {
		k.mark.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: vg.Point{X: x, Y: y - 4}, Max: vg.Point{X: x + legendMark, Y: y + 4}}})
		c.FillText(style, vg.Point{X: x + legendMark + 4, Y: y + 0.5}, k.text)
		x += keysWidth(k)
	}
}
