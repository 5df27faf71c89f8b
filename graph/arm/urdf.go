package arm

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"gonum.org/v1/gonum/spatial/r3"
)

type urdfRobot struct {
	XMLName  xml.Name    `xml:"robot"`
	Links    []urdfLink  `xml:"link"`
	Joints   []urdfJoint `xml:"joint"`
	Disabled []struct {  // in an SRDF
		First  string `xml:"link1,attr"`
		Second string `xml:"link2,attr"`
	} `xml:"disable_collisions"`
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
	Mesh     *urdfShape `xml:"geometry>mesh"`
}

type urdfLink struct {
	Name       string          `xml:"name,attr"`
	Visuals    []struct{}      `xml:"visual"`
	Collisions []urdfCollision `xml:"collision"`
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
	} `xml:"limit"`
	Mimic *struct {
		Joint      string `xml:"joint,attr"`
		Multiplier string `xml:"multiplier,attr"`
		Offset     string `xml:"offset,attr"`
	} `xml:"mimic"`
}

var (
	comments = regexp.MustCompile(`(?s)<!--.*?-->`)
	macros   = regexp.MustCompile(`<xacro:|="[^"]*\$\{`)
)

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
	// Real files have "--" inside comments, which XML forbids. Their line breaks stay, for the line numbers of errors.
	data = comments.ReplaceAllFunc(data, func(c []byte) []byte { return bytes.Repeat([]byte("\n"), bytes.Count(c, []byte("\n"))) })
	if macros.Match(data) {
		return nil, errors.New("this is a xacro file; expand it first, with: xacro robot.urdf.xacro > robot.urdf")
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

func (a *attributes) placement(o urdfOrigin) placement {
	angles, p := a.vector("rpy", o.RPY, 0, 0, 0), shifted(a.vector("xyz", o.XYZ, 0, 0, 0))
	return p.then(turned(r3.Vec{Z: 1}, angles.Z)).then(turned(r3.Vec{Y: 1}, angles.Y)).then(turned(r3.Vec{X: 1}, angles.X))
}
