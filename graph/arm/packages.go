package arm

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/solid"
)

// meshFiles finds and reads the meshes that a URDF names, each once.
type meshFiles struct {
	folder   string
	given    map[string]string
	packages map[string][]string // the folders that may hold each, the likeliest first
	shapes   map[string]*solid.Shape
}

func newMeshFiles(d Description) *meshFiles {
	f := &meshFiles{given: d.Packages, packages: map[string][]string{}, shapes: map[string]*solid.Shape{}}
	if d.Folder != "" {
		f.folder, _ = filepath.Abs(d.Folder) // With no working folder, none are found.
	}
	return f
}

func (f *meshFiles) read(name string, scale r3.Vec) (shape *solid.Shape, err error) {
	path, err := f.find(strings.TrimSpace(name))
	if err != nil {
		return nil, err
	}
	key := fmt.Sprint(path, scale)
	if f.shapes[key] == nil {
		f.shapes[key], err = solid.ReadMesh(path, scale)
	}
	return f.shapes[key], err
}

var errNotFound = errors.New("mesh not found")

func (f *meshFiles) find(name string) (string, error) {
	if f.folder == "" {
		return "", errNotFound
	}
	scheme, rest, _ := strings.Cut(strings.ReplaceAll(name, `\`, "/"), "://")
	folders, missing := []string{f.folder}, fmt.Errorf("%w: %s", errNotFound, name)
	switch scheme {
	case "package", "model":
		var pack string
		pack, rest, _ = strings.Cut(rest, "/")
		if folders = f.foldersOf(pack); folders == nil {
			missing = fmt.Errorf("%w: no package %s", errNotFound, pack)
		}
	case "file":
	default:
		rest = strings.ReplaceAll(name, `\`, "/")
	}
	unescaped, _ := url.PathUnescape(rest) // If it is no URL, this is empty, and names no file.
	for _, folder := range folders {
		for _, path := range []string{rest, unescaped} {
			if !filepath.IsAbs(path) {
				path = filepath.Join(folder, path)
			}
			if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
				return path, nil
			}
		}
	}
	return "", missing
}

// foldersOf looks for a package by its name alone: about the URDF, as in a source tree or an install folder, and then
// where ROS would.
func (f *meshFiles) foldersOf(name string) []string {
	if folder, ok := f.given[name]; ok {
		return []string{folder}
	}
	if found, ok := f.packages[name]; ok {
		return found
	}
	s := packageSearch{name: name, visits: 20_000}
	for above, last := f.folder, ""; above != last; above, last = filepath.Dir(above), above {
		s.try(above, filepath.Join(above, name), filepath.Join(above, "share", name), filepath.Join(above, name, "share", name))
		if filepath.Base(above) == "src" {
			s.crawl(above, 5)
		} else if last != "" && declaredName(last) != "" {
			s.crawl(above, 1)
		}
	}
	for _, prefix := range filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")) {
		s.try(filepath.Join(prefix, "share", name))
	}
	for _, root := range filepath.SplitList(os.Getenv("ROS_PACKAGE_PATH")) {
		s.try(root, filepath.Join(root, name))
		s.crawl(root, 5)
	}
	f.packages[name] = s.found
	return s.found
}

type packageSearch struct {
	name   string
	found  []string
	visits int // of folders, that are left
}

// try keeps the folders that are the package: by their package.xml, or if they have none, by their own names.
func (s *packageSearch) try(folders ...string) {
	for _, folder := range folders {
		if info, err := os.Stat(folder); err == nil && info.IsDir() && cmp.Or(declaredName(folder), filepath.Base(folder)) == s.name {
			s.found = append(s.found, folder)
		}
	}
}

// crawl looks for a package.xml some levels below a folder, but not within another package. It is a last resort.
func (s *packageSearch) crawl(folder string, levels int) {
	if s.visits--; s.visits < 0 || s.found != nil {
		return
	}
	declared := declaredName(folder)
	if declared == s.name {
		s.found = append(s.found, folder)
	}
	if levels == 0 || declared != "" {
		return
	}
	entries, _ := os.ReadDir(folder) // One that cannot be read holds nothing.
	for _, entry := range entries {
		if !entry.Type().IsRegular() && !strings.HasPrefix(entry.Name(), ".") {
			s.crawl(filepath.Join(folder, entry.Name()), levels-1)
		}
	}
}

// declaredName is that in a folder's package.xml, or is empty.
func declaredName(folder string) string {
	f, err := os.Open(filepath.Join(folder, "package.xml"))
	if err != nil {
		return ""
	}
	defer f.Close()
	var manifest struct {
		Name string `xml:"name"`
	}
	decoder := xml.NewDecoder(io.LimitReader(f, 1<<20))
	decoder.CharsetReader = func(_ string, same io.Reader) (io.Reader, error) { return same, nil }
	_ = decoder.Decode(&manifest) // The name comes first, so a later mistake does not matter.
	return strings.TrimSpace(manifest.Name)
}
