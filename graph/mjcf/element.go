package mjcf

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// element is one of an XML file, with its includes in place.
type element struct {
	tag        string
	attributes map[string]string
	children   []*element
	file       string // empty for the main one
	line       int
}

const maxDepth, maxElements, maxFiles = 300, 200_000, 200

func (e *element) String() string {
	place, name := fmt.Sprint("line ", e.line), ""
	if e.file != "" {
		place += " of " + e.file
	}
	if own := e.attributes["name"]; own != "" {
		name = fmt.Sprintf(" name=%.60q", own)
	}
	return fmt.Sprintf("%s: <%.60s%s>", place, e.tag, name)
}

// all returns the children that have a tag.
func (e *element) all(tag string) (found []*element) {
	for _, child := range e.children {
		if child.tag == tag {
			found = append(found, child)
		}
	}
	return found
}

// within returns what is inside all the children that have a tag, since a section may come several times.
func (e *element) within(tag string) (inside []*element) {
	for _, section := range e.all(tag) {
		inside = append(inside, section.children...)
	}
	return inside
}

// files reads a model and what it includes.
type files struct {
	folder   string
	read     func(path string) ([]byte, error)
	seen     []string
	elements int
}

func (f *files) open(path, label string, depth int) (*element, error) {
	if slices.Contains(f.seen, path) || len(f.seen) == maxFiles {
		return nil, fmt.Errorf("it is included twice, or is past the limit of %d files", maxFiles)
	}
	f.seen = append(f.seen, path)
	data, err := f.read(path)
	if err != nil {
		return nil, err
	}
	decoder := xml.NewDecoder(bytes.NewReader(data))
	decoder.CharsetReader = func(name string, in io.Reader) (io.Reader, error) {
		encoding, err := htmlindex.Get(name)
		if err != nil || strings.HasPrefix(strings.ToLower(name), "utf") { // It could not have been read this far in any other.
			return in, nil
		}
		return encoding.NewDecoder().Reader(in), nil
	}
	top := &element{}
	if err := f.fill(top, decoder, label, depth); !errors.Is(err, io.EOF) {
		return nil, err
	}
	if len(top.children) != 1 || !strings.HasPrefix(top.children[0].tag, "mujoco") {
		return nil, errors.New("it is no MJCF file, which has one <mujoco> element")
	}
	return top.children[0], nil
}

func (f *files) fill(parent *element, decoder *xml.Decoder, label string, depth int) error {
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if _, ends := token.(xml.EndElement); ends || err != nil {
			return err
		}
		start, starts := token.(xml.StartElement)
		if !starts {
			continue
		}
		if f.elements++; f.elements > maxElements || depth > maxDepth {
			return fmt.Errorf("it is past the limit of %d elements, or of %d within each other", maxElements, maxDepth)
		}
		e := &element{tag: start.Name.Local, attributes: map[string]string{}, file: label, line: line}
		for _, a := range start.Attr {
			e.attributes[a.Name.Local] = a.Value
		}
		if err := f.fill(e, decoder, label, depth+1); err != nil {
			return err
		}
		if e.tag != "include" {
			parent.children = append(parent.children, e)
			continue
		}
		included, err := f.include(e, depth)
		if err != nil {
			return fmt.Errorf("%v: %s: %w", e, e.attributes["file"], err)
		}
		parent.children = append(parent.children, included.children...)
	}
}

// include looks beside the main file, and then beside the one that asks.
func (f *files) include(e *element, depth int) (*element, error) {
	name := e.attributes["file"]
	if _, err := f.read(f.locate(name)); err != nil {
		name = filepath.Join(filepath.Dir(e.file), name)
	}
	return f.open(f.locate(name), name, depth)
}

// locate joins some parts to the main file's folder, from the last that is absolute.
func (f *files) locate(parts ...string) string {
	path := f.folder
	for _, part := range parts {
		if filepath.IsAbs(part) {
			path = ""
		}
		path = filepath.Join(path, filepath.FromSlash(strings.ReplaceAll(part, `\`, "/")))
	}
	return path
}
