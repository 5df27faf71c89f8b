package arm

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/solid"
)

type urdfRobot struct {
	XMLName xml.Name    `xml:"robot"`
	Links   []urdfLink  `xml:"link"`
	Joints  []urdfJoint `xml:"joint"`

	// In an SRDF.
	Disabled []srdfPair `xml:"disable_collisions"`
	Enabled  []srdfPair `xml:"enable_collisions"`
	Exempt   []struct {
		Link string `xml:"link,attr"`
	} `xml:"disable_default_collisions"`
}

type srdfPair struct {
	First  string `xml:"link1,attr"`
	Second string `xml:"link2,attr"`
}

type urdfOrigin struct {
	XYZ string `xml:"xyz,attr"`
	RPY string `xml:"rpy,attr"`
}

type urdfShape struct {
	Radius   string `xml:"radius,attr"`
	Length   string `xml:"length,attr"`
	Size     string `xml:"size,attr"`
	Filename string `xml:"filename,attr"`
	Scale    string `xml:"scale,attr"`
}

type urdfCollision struct {
	Origin   urdfOrigin `xml:"origin"`
	Sphere   *urdfShape `xml:"geometry>sphere"`
	Box      *urdfShape `xml:"geometry>box"`
	Cylinder *urdfShape `xml:"geometry>cylinder"`
	Capsule  *urdfShape `xml:"geometry>capsule"`
	Mesh     *urdfShape `xml:"geometry>mesh"`
}

type urdfLink struct {
	Name       string          `xml:"name,attr"`
	Visuals    []urdfCollision `xml:"visual"`
	Collisions []urdfCollision `xml:"collision"`
	Inertial   *urdfInertial   `xml:"inertial"`
}

type urdfInertial struct {
	Origin urdfOrigin `xml:"origin"`
	Mass   struct {
		Value string `xml:"value,attr"`
	} `xml:"mass"`
	Inertia struct {
		XX string `xml:"ixx,attr"`
		XY string `xml:"ixy,attr"`
		XZ string `xml:"ixz,attr"`
		YY string `xml:"iyy,attr"`
		YZ string `xml:"iyz,attr"`
		ZZ string `xml:"izz,attr"`
	} `xml:"inertia"`
}

type urdfJoint struct {
	Name   string `xml:"name,attr"`
	Type   string `xml:"type,attr"`
	Parent struct {
		Link string `xml:"link,attr"`
	} `xml:"parent"`
	Child struct {
		Link string `xml:"link,attr"`
	} `xml:"child"`
	Origin urdfOrigin `xml:"origin"`
	Axis   urdfOrigin `xml:"axis"`
	Limit  *struct {
		Lower    string `xml:"lower,attr"`
		Upper    string `xml:"upper,attr"`
		Velocity string `xml:"velocity,attr"`
		Effort   string `xml:"effort,attr"`
	} `xml:"limit"`
	Safety struct {
		Lower string `xml:"soft_lower_limit,attr"`
		Upper string `xml:"soft_upper_limit,attr"`
	} `xml:"safety_controller"`
	Mimic *struct {
		Joint      string `xml:"joint,attr"`
		Multiplier string `xml:"multiplier,attr"`
		Offset     string `xml:"offset,attr"`
	} `xml:"mimic"`
}

var errXacro = errors.New("this is a xacro file; expand it first, with: xacro robot.urdf.xacro > robot.urdf")

// maxLinks bounds the size of a robot.
const maxLinks = 1000

func parseXML(data []byte) (*urdfRobot, error) {
	fallback := unicode.UTF8.NewDecoder()
	if !utf8.Valid(data) {
		fallback = charmap.Windows1252.NewDecoder()
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(fallback), data)
	if err != nil {
		return nil, err
	}
	if data = withoutComments(data); bytes.Contains(data, []byte("<xacro:")) {
		return nil, errXacro
	}
	decoder := xml.NewDecoder(bytes.NewReader(data))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	var robot urdfRobot
	if err := decoder.Decode(&robot); errors.Is(err, io.EOF) {
		return nil, errors.New("it holds no <robot> element")
	} else if err != nil {
		return nil, err
	}
	if max(len(robot.Links), len(robot.Joints)) > maxLinks {
		return nil, fmt.Errorf("the robot is past the limit of %d links", maxLinks)
	}
	return &robot, nil
}

// withoutComments is needed since real files have "--" inside them, which XML forbids. Their line breaks stay, for the
// line numbers of errors.
func withoutComments(data []byte) (kept []byte) {
	for {
		before, rest, _ := bytes.Cut(data, []byte("<!--"))
		comment, after, closed := bytes.Cut(rest, []byte("-->"))
		if !closed {
			return append(kept, data...)
		}
		kept, data = append(append(kept, before...), bytes.Repeat([]byte("\n"), bytes.Count(comment, []byte("\n")))...), after
	}
}

// attributes reads numbers, and keeps the first mistake.
type attributes struct{ err error }

func (a *attributes) numbers(name, text string, defaults ...float64) []float64 {
	words := strings.Fields(text)
	if len(words) == 0 && finite(defaults) {
		return defaults
	}
	values := make([]float64, len(defaults))
	for i := range values {
		values[i] = math.NaN()
		if len(words) == len(values) {
			if x, err := strconv.ParseFloat(words[i], 64); err == nil {
				values[i] = x
			}
		}
	}
	if !finite(values) {
		if strings.Contains(text, "${") || strings.Contains(text, "$(") {
			a.err = cmp.Or(a.err, errXacro)
		}
		a.err = cmp.Or(a.err, fmt.Errorf("%s=%q must be %d finite number(s)", name, text, len(values)))
		clear(values)
	}
	return values
}

func finite(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !(math.Abs(x) < 1e100) })
}

// sizes reads numbers that must be given, and not be negative.
func (a *attributes) sizes(name, text string, n int) []float64 {
	values := a.numbers(name, text, slices.Repeat([]float64{math.NaN()}, n)...)
	if slices.Min(values) < 0 {
		a.err = cmp.Or(a.err, fmt.Errorf("%s=%q cannot be negative", name, text))
	}
	return values
}

func (a *attributes) vector(name, text string, x, y, z float64) r3.Vec {
	v := a.numbers(name, text, x, y, z)
	return r3.Vec{X: v[0], Y: v[1], Z: v[2]}
}

func (a *attributes) pose(o urdfOrigin) solid.Pose {
	angles, p := a.vector("rpy", o.RPY, 0, 0, 0), solid.Shifted(a.vector("xyz", o.XYZ, 0, 0, 0))
	p = p.Then(turned(r3.Vec{Z: 1}, angles.Z))
	p = p.Then(turned(r3.Vec{Y: 1}, angles.Y))
	return p.Then(turned(r3.Vec{X: 1}, angles.X))
}

// scale reads three numbers, or one that stands for all.
func (a *attributes) scale(text string) r3.Vec {
	if len(strings.Fields(text)) == 1 {
		text = strings.Repeat(text+" ", 3)
	}
	return a.vector("scale", text, 1, 1, 1)
}
