// Package rosmap reads the maps of ROS's map_server.
package rosmap

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	"image/color"
	_ "image/gif"  // for image.Decode
	_ "image/jpeg" // likewise
	_ "image/png"  // likewise
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/memory"
	_ "golang.org/x/image/bmp"  // for image.Decode
	_ "golang.org/x/image/tiff" // likewise
)

// The limits of a map's image.
const (
	MaxCells = 40_000_000
	maxBytes = 256 << 20
)

type metadata struct {
	Image      string     `key:"image" is:"required path"`
	Resolution float64    `key:"resolution" is:"required positive"`
	Origin     [3]float64 `key:"origin" is:"required"`
	Negate     bool       `key:"negate"`
	Occupied   float64    `key:"occupied_thresh" is:"min=0 max=1"`
	Free       float64    `key:"free_thresh" is:"min=0 max=1"`
	Mode       string     `key:"mode"`
}

// Reader reads a file, unless it is larger than a limit.
type Reader func(path string, limit int64) ([]byte, error)

// Load reads a map's YAML file and its image. If the first cannot be read, the error is not an [*input.Error].
func Load(path string, read Reader) (m *costs.Map, warnings []string, err error) {
	data, err := read(path, document.MaxBytes)
	if isImage(path, data) && !errors.Is(err, fs.ErrNotExist) {
		yaml := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) + ".yaml"
		err = fmt.Errorf("it is an image; give the map's YAML file, such as %s with: {image: %s, resolution: 0.05, origin: [0, 0, 0]}", yaml, filepath.Base(path))
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	doc, err := document.Parse(path, data)
	if err != nil {
		return nil, nil, err
	}
	m, err = load(doc, read)
	return m, doc.Warnings, err
}

func isImage(path string, data []byte) bool {
	_, _, err := image.DecodeConfig(bytes.NewReader(data))
	tooLarge := data == nil && slices.Contains(strings.Fields(".pgm .ppm .pbm .png .bmp .jpg .jpeg .gif .tif .tiff"), strings.ToLower(filepath.Ext(path)))
	return err == nil || isNetpbm(data) || tooLarge
}

func load(doc *document.Document, read Reader) (*costs.Map, error) {
	meta := metadata{Occupied: 0.65, Free: 0.196}
	if err := doc.Decode("", &meta, "open"); err != nil {
		return nil, err
	}
	meta.Mode = cmp.Or(strings.ToLower(meta.Mode), "trinary")
	if err := input.CheckName(meta.Mode, []string{"trinary", "scale", "raw"}); err != nil {
		return nil, doc.Errorf("mode", "%w", err)
	}
	if meta.Free > meta.Occupied {
		return nil, doc.Errorf("free_thresh", "it is above occupied_thresh")
	}
	if hint := input.Degrees(meta.Origin[2], 2*math.Pi); hint != "" {
		doc.Warnings = append(doc.Warnings, doc.Errorf("origin[2]", "%s", hint).Error())
	}
	var picture *raster
	data, err := read(meta.Image, maxBytes)
	if err == nil {
		picture, err = decodeImage(data)
	}
	if err != nil {
		return nil, doc.Errorf("image", "%s: %w", meta.Image, err)
	}
	m := &costs.Map{Width: picture.width, Height: picture.height, Resolution: meta.Resolution, Origin: meta.Origin}
	m.Cells = make([]float64, m.Width*m.Height)
	for y := range m.Height {
		for x := range m.Width {
			m.Cells[(m.Height-1-y)*m.Width+x] = meta.cell(picture.at(x, y))
		}
	}
	return m, nil
}

// cell applies map_server's rules to a shade from 0 for black to 1 for white.
func (m *metadata) cell(shade float64, opaque bool) float64 {
	occupancy := 1 - shade
	if m.Negate {
		occupancy = shade
	}
	const rounding = 1e-12 // A shade that is exactly on a threshold must not fall either side by chance.
	switch percent := math.Round(255 * shade); {
	case m.Mode == "raw" && percent <= 100:
		return percent / 100
	case m.Mode == "raw" || !opaque:
		return costs.Unknown
	case occupancy >= m.Occupied-rounding:
		return 1
	case occupancy <= m.Free+rounding:
		return 0
	case m.Mode == "scale":
		return (occupancy - m.Free) / (m.Occupied - m.Free)
	}
	return costs.Unknown
}

// raster is an image whose first row is the top.
type raster struct {
	width, height int
	at            func(x, y int) (shade float64, opaque bool)
}

func checkSize(width, height int) error {
	if width < 1 || height < 1 {
		return errors.New("the image is empty")
	}
	if float64(width)*float64(height) > MaxCells {
		return fmt.Errorf("%d × %d is past the limit of %d cells", width, height, MaxCells)
	}
	const cellAndPixel = 8 + 8
	return memory.Check(cellAndPixel*float64(width*height), "crop the map, or give it coarser cells")
}

func decodeImage(data []byte) (*raster, error) {
	if isNetpbm(data) {
		return decodeNetpbm(data)
	}
	config, _, err := image.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("it is not a PGM, PPM, PBM, PNG, BMP, JPEG, GIF or TIFF image: %w", err)
	}
	if err := checkSize(config.Width, config.Height); err != nil {
		return nil, err
	}
	picture, _, err := image.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	pixel := func(x, y int) color.RGBA64 { return color.RGBA64Model.Convert(picture.At(x, y)).(color.RGBA64) }
	if direct, ok := picture.(image.RGBA64Image); ok {
		pixel = direct.RGBA64At
	}
	return &raster{config.Width, config.Height, func(x, y int) (float64, bool) {
		c := pixel(picture.Bounds().Min.X+x, picture.Bounds().Min.Y+y)
		return (float64(c.R) + float64(c.G) + float64(c.B)) / (3 * float64(max(c.A, 1))), c.A == math.MaxUint16
	}}, nil
}
