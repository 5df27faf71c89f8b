package rosmap

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"golang.org/x/image/tiff"
	"gonum.org/v1/gonum/floats"
)

const unknown = costs.Unknown

func loadFiles(t *testing.T, keys, picture string) (*costs.Map, error) {
	folder := t.TempDir()
	if !strings.Contains(keys, "origin") {
		keys += "\norigin: [0, 0, 0]"
	}
	for name, text := range map[string]string{"map.yaml": "image: image\nresolution: 0.5\n" + keys, "image": picture} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	m, _, err := Load(filepath.Join(folder, "map.yaml"), input.ReadFile)
	return m, err
}

func encoded(t *testing.T, picture draw.Image, pixels ...color.Color) string {
	return encodedAs(t, png.Encode, picture, pixels...)
}

func encodedAs(t *testing.T, encode func(io.Writer, image.Image) error, picture draw.Image, pixels ...color.Color) string {
	for x, c := range pixels {
		picture.Set(x, 0, c)
	}
	var data bytes.Buffer
	if err := encode(&data, picture); err != nil {
		t.Fatal(err)
	}
	return data.String()
}

func TestMapServersRules(t *testing.T) {
	row, greys := image.Rect(0, 0, 3, 1), []color.Color{color.Gray{0}, color.Gray{205}, color.Gray{254}}
	const binary = "P5\n3 1\n255\n\x00\xcd\xfe"
	for name, c := range map[string]struct {
		keys, picture string
		want          []float64
	}{
		"205 at 0.196":     {"free_thresh: 0.196", binary, []float64{1, unknown, 0}},
		"205 at 0.25":      {"free_thresh: 0.25", binary, []float64{1, 0, 0}},
		"negate":           {"negate: 1", binary, []float64{0, 1, 1}},
		"scale":            {"mode: scale\nfree_thresh: 0.1\noccupied_thresh: 0.6", binary, []float64{1, (50.0/255 - 0.1) / 0.5, 0}},
		"raw":              {"mode: raw", "P5 3 1 255 \x00\x32\xff", []float64{0, 0.5, unknown}},
		"top row last":     {"", "P2 1 2 1 0 1", []float64{0, 1}},
		"plain":            {"", "P2 # a\n# b\r\n3 1 # c\n255\n0 205 # d\n254", []float64{1, unknown, 0}},
		"Windows":          {"", "P5\r\n3 1\r\n255\r\n\x00\xcd\xfe", []float64{1, unknown, 0}},
		"space as data":    {"", "P5 2 1 255\n\n#", []float64{1, 1}},
		"16-bit PGM":       {"", "P5 3 1 65535 \x00\xff\xcd\xcd\xfe\x00", []float64{1, unknown, 0}},
		"PPM":              {"", "P6 3 1 255\n\x00\xff\x00\xff\xff\x00\xff\xff\xff", []float64{1, unknown, 0}},
		"plain PPM":        {"", "P3 3 1 9  0 9 0  9 9 0  9 9 9", []float64{1, unknown, 0}},
		"PBM":              {"", "P4 3 2\n\xa0\x5f", []float64{0, 1, 0, 1, 0, 1}},
		"plain PBM":        {"", "P1 3 1 10 # a\n1", []float64{1, 0, 1}},
		"JPEG":             {"", encodedAs(t, func(w io.Writer, m image.Image) error { return jpeg.Encode(w, m, &jpeg.Options{Quality: 100}) }, image.NewGray(row), color.Black, color.Gray{128}, color.White), []float64{1, unknown, 0}},
		"TIFF":             {"", encodedAs(t, func(w io.Writer, m image.Image) error { return tiff.Encode(w, m, nil) }, image.NewGray(row), greys...), []float64{1, unknown, 0}},
		"GIF":              {"", encodedAs(t, func(w io.Writer, m image.Image) error { return gif.Encode(w, m, nil) }, image.NewPaletted(row, greys), greys...), []float64{1, unknown, 0}},
		"keys in capitals": {"Negate: yes\nFREE_THRESH: 1/4", binary, []float64{0, 1, 1}},
		"16-bit PNG":       {"", encoded(t, image.NewGray16(row), greys...), []float64{1, unknown, 0}},
		"palette":          {"", encoded(t, image.NewPaletted(row, color.Palette{greys[2], greys[0], greys[1]}), greys...), []float64{1, unknown, 0}},
		"RGB":              {"", encoded(t, image.NewRGBA(row), color.RGBA{0, 255, 0, 255}, color.RGBA{255, 255, 0, 255}, color.White), []float64{1, unknown, 0}},
		"alpha":            {"", encoded(t, image.NewNRGBA(row), color.NRGBA{0, 0, 0, 0}, color.NRGBA{255, 255, 255, 200}, color.White), []float64{unknown, unknown, 0}},
	} {
		if m, err := loadFiles(t, c.keys, c.picture); err != nil || !floats.EqualApprox(m.Cells, c.want, 1e-12) {
			t.Errorf("%s: got %v, %v; want %v", name, m, err, c.want)
		}
	}
}

func TestAYawTurnsTheMap(t *testing.T) {
	m, err := loadFiles(t, "origin: [1, 2, 1.5707963]", "P2 2 1 1 1 0")
	if err != nil || m.At([2]float64{0.75, 2.25}) != 0 || m.At([2]float64{0.75, 2.75}) != 1 || m.At([2]float64{1.25, 2.25}) != unknown {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestBadMapsNameTheirField(t *testing.T) {
	for _, c := range []struct{ keys, picture, want string }{
		{"origin: [0, 0, -nan]", "", `map.yaml:3: origin[2]: expected a number, not "-nan"`},
		{"mode: ternary", "", "map.yaml:3: mode:"},
		{"", "P5 3 1 255 ab", "ends early"},
		{"", "P5 99999 99999 255 ", "past the limit of 40000000 cells"},
		{"", "GIF89a", "not a PGM, PPM"},
	} {
		if _, err := loadFiles(t, c.keys, c.picture); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func FuzzNetpbm(f *testing.F) {
	f.Add("5 2 1 255 ab")
	f.Add("6 1 1 255 abc")
	f.Add("4 9 1 ab")
	f.Add("1 2 1 01")
	f.Add("2 # c\n2 1 300 7 300")
	f.Fuzz(func(t *testing.T, text string) {
		if picture, err := decodeImage([]byte("P" + text + " ")); err == nil {
			if shade, _ := picture.at(picture.width-1, picture.height-1); math.Abs(shade-0.5) > 0.5 {
				t.Errorf("a shade of %v", shade)
			}
		}
	})
}
