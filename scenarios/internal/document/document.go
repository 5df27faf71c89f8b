// Package document reads YAML and JSON strictly, and says where each mistake is.
package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"go.yaml.in/yaml/v3"
)

// MaxBytes is the size of the largest document.
const MaxBytes = 8 << 20

// Document is a tree of mappings, lists and scalars, with no aliases left in it.
type Document struct {
	File     string
	Variants []Variant // that its fields of interface type can hold

	root *yaml.Node
}

const (
	maxNodes = 2_000_000 // after aliases are expanded
	maxDepth = 64

	// overridden is the line of a node that came from Set.
	overridden = -1
)

var (
	syntaxError = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

	// The library's parser, unlike its scanner, numbers lines from 0.
	countsFromZero = regexp.MustCompile(`did not find expected (key|node content|['<])`)
)

// Parse reads the one mapping that data holds.
func Parse(file string, data []byte) (*Document, error) {
	d := &Document{File: file}
	root, err := d.parse(withYAMLEscapes(input.ToUTF8(data)))
	if err != nil {
		return nil, err
	}
	if d.root = root; root == nil || root.Kind != yaml.MappingNode {
		return nil, &input.Error{File: file, Cause: errors.New("it must hold keys and their values, in YAML or JSON")}
	}
	return d, nil
}

func (d *Document) parse(text []byte) (root *yaml.Node, err error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for {
		var next yaml.Node
		if err := decoder.Decode(&next); errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			prefix := append(syntaxError.FindStringSubmatch(err.Error()), "", "")
			line, _ := strconv.Atoi(prefix[1])
			if countsFromZero.MatchString(err.Error()) {
				line++
			}
			cause := strings.Replace(strings.TrimPrefix(err.Error(), prefix[0]), "any token", "any token, such as a tab in the indentation", 1)
			return nil, &input.Error{File: d.File, Line: line, Cause: errors.New(cause)}
		}
		if isNull(next.Content[0]) {
			continue
		}
		if root != nil {
			return nil, d.errorAt(&next, "", "a second document starts here; a file holds one")
		}
		if budget := maxNodes; !fits(next.Content[0], &budget, maxDepth) {
			return nil, d.errorAt(&next, "", "with its aliases expanded, it is past the limit of %d values or %d levels", maxNodes, maxDepth)
		}
		if root, err = d.expand(next.Content[0], ""); err != nil {
			return nil, err
		}
	}
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func fits(n *yaml.Node, budget *int, depth int) bool {
	if *budget--; *budget < 0 || depth < 0 {
		return false
	}
	for _, child := range n.Content {
		if !fits(child, budget, depth-1) {
			return false
		}
	}
	return n.Alias == nil || fits(n.Alias, budget, depth-1)
}

// expand copies a tree, replacing aliases and merge keys by what they stand for.
func (d *Document) expand(n *yaml.Node, path string) (*yaml.Node, error) {
	if n.Alias != nil {
		return d.expand(n.Alias, path)
	}
	copied := &yaml.Node{Kind: n.Kind, Tag: n.Tag, Value: n.Value, Line: n.Line}
	for i, child := range n.Content {
		childPath := path
		if n.Kind == yaml.MappingNode && i%2 == 1 {
			childPath = input.Join(path, n.Content[i-1].Value)
		}
		child, err := d.expand(child, childPath)
		if err != nil {
			return nil, err
		}
		copied.Content = append(copied.Content, child)
	}
	if n.Kind == yaml.MappingNode {
		return copied, d.merge(copied, path)
	}
	return copied, nil
}

func (d *Document) merge(mapping *yaml.Node, path string) error {
	var own, inherited []*yaml.Node
	lines := map[string]int{}
	for key, value := range entries(mapping) {
		first, repeated := lines[key.Value]
		switch {
		case key.Kind != yaml.ScalarNode:
			return d.errorAt(key, path, "a key must be a name")
		case repeated:
			return d.errorAt(key, input.Join(path, key.Value), "the key is given twice; the first is on line %d", first)
		case key.Tag == "!!merge" && value.Kind == yaml.MappingNode:
			inherited = value.Content
		default:
			own = append(own, key, value)
		}
		lines[key.Value] = key.Line
	}
	for key, value := range entries(&yaml.Node{Content: inherited}) {
		if _, given := lines[key.Value]; !given {
			own = append(own, key, value)
		}
	}
	mapping.Content = own
	return nil
}

func entries(mapping *yaml.Node) func(yield func(key, value *yaml.Node) bool) {
	return func(yield func(key, value *yaml.Node) bool) {
		for i := 0; i+1 < len(mapping.Content) && yield(mapping.Content[i], mapping.Content[i+1]); i += 2 {
		}
	}
}

func (d *Document) errorAt(n *yaml.Node, path, format string, args ...any) error {
	if n.Line == overridden {
		return &input.Error{File: d.File, Field: "--set " + path, Cause: fmt.Errorf(format, args...)}
	}
	return &input.Error{File: d.File, Line: n.Line, Field: path, Cause: fmt.Errorf(format, args...)}
}

// Errorf returns an error about a field such as world.obstacles[2], at its line or that of its nearest parent.
func (d *Document) Errorf(path, format string, args ...any) error {
	n, _ := d.find(path)
	return d.errorAt(n, path, format, args...)
}

var jsonString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// withYAMLEscapes rewrites the strings of a JSON file, since the YAML library lacks \/ and surrogate pairs.
func withYAMLEscapes(data []byte) []byte {
	if !bytes.Contains(data, []byte(`\`)) || !json.Valid(data) {
		return data
	}
	return jsonString.ReplaceAllFunc(data, func(literal []byte) []byte {
		var text string
		if json.Unmarshal(literal, &text) != nil {
			return literal
		}
		return strconv.AppendQuote(nil, text)
	})
}

// Locate adds the file and the line to an [*input.Error] about one of the document's fields.
func (d *Document) Locate(err error) error {
	mistake, ok := errors.AsType[*input.Error](err)
	switch {
	case !ok || mistake.File != "":
		return err
	case mistake.Field == "":
		return &input.Error{File: d.File, Cause: mistake.Cause}
	}
	located := d.Errorf(mistake.Field, "").(*input.Error)
	located.Cause = mistake.Cause
	return located
}
