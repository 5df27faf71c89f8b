// Package document reads YAML and JSON strictly, and says where each mistake is and what may have caused it.
package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"reflect"
	"regexp"
	"slices"
	"strconv"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"go.yaml.in/yaml/v3"
)

// MaxBytes is the size of the largest document.
const MaxBytes = 8 << 20

// Document is a tree of mappings, lists and scalars, with no aliases left in it.
type Document struct {
	File     string
	Variants []Variant // that its fields of interface type can hold

	// Warnings are about what was read, but may not be what was meant.
	Warnings []string

	root     *yaml.Node
	rootType reflect.Type // that it was decoded into; nil before then
	sets     []string     // the paths of mappings whose keys need no values
}

const (
	maxNodes = 2_000_000 // after aliases are expanded
	maxDepth = 64

	// overridden is the line of a node that came from Set.
	overridden = -1
)

// Parse reads the one mapping that data holds. In the mappings at the paths of any sets, a key needs no value.
func Parse(file string, data []byte, sets ...string) (*Document, error) {
	d := &Document{File: file, sets: sets}
	root, err := d.parse(withYAMLEscapes(withoutVersion(withPlainSpaces(input.ToUTF8(data)))), "")
	if err != nil {
		return nil, err
	}
	if root == nil || root.Kind != yaml.MappingNode {
		return nil, &input.Error{File: file, Cause: errors.New("it must hold keys and their values, in YAML or JSON" + scalarHint(root))}
	}
	d.root = root
	d.Remove("", "$schema") // It is for editors.
	return d, nil
}

// parse reads the value that belongs at a path.
func (d *Document) parse(text []byte, path string) (root *yaml.Node, err error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for {
		var next yaml.Node
		if err := decoder.Decode(&next); errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			line, cause := explainSyntax(text, err)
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
		if root, err = d.expand(next.Content[0], path); err != nil {
			return nil, err
		}
	}
}

var (
	versionDirective = regexp.MustCompile(`\A(?:[ \t]*(?:#.*)?\r?\n|%TAG.*\n)*(%)YAML[ \t]+1\.\d`)
	hardSpaces       = regexp.MustCompile(`(?m)(?:^ *(?:- ?)?|\w:|,)[ \x{A0}]*\x{A0}`)
	jsonString       = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
)

// withPlainSpaces mends the layout of a text that was copied from a web page, which has spaces that do not break.
func withPlainSpaces(data []byte) []byte {
	const hard = "\u00A0"
	if !bytes.Contains(data, []byte(hard)) {
		return data
	}
	return hardSpaces.ReplaceAllFunc(data, func(spaces []byte) []byte { return bytes.ReplaceAll(spaces, []byte(hard), []byte(" ")) })
}

// withoutVersion makes a comment of the %YAML directive, since the library refuses any version but 1.1.
func withoutVersion(data []byte) []byte {
	if match := versionDirective.FindSubmatchIndex(data); match != nil {
		data = slices.Clone(data)
		data[match[2]] = '#'
	}
	return data
}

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

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func entries(mapping *yaml.Node) iter.Seq2[*yaml.Node, *yaml.Node] {
	return func(yield func(key, value *yaml.Node) bool) {
		for i := 0; i+1 < len(mapping.Content) && yield(mapping.Content[i], mapping.Content[i+1]); i += 2 {
		}
	}
}

func (d *Document) errorAt(n *yaml.Node, path, format string, args ...any) *input.Error {
	if n.Line == overridden {
		return &input.Error{File: d.File, Field: "--set " + path, Cause: fmt.Errorf(format, args...)}
	}
	return &input.Error{File: d.File, Line: n.Line, Field: path, Cause: fmt.Errorf(format, args...)}
}

func (d *Document) warnAt(n *yaml.Node, path, format string, args ...any) {
	const most = 10
	if warning := d.errorAt(n, path, format, args...).Error(); len(d.Warnings) < most && !slices.Contains(d.Warnings, warning) {
		d.Warnings = append(d.Warnings, warning)
	}
}

// Errorf returns an error about a field such as world.obstacles[2], at its line or that of its nearest parent.
func (d *Document) Errorf(path, format string, args ...any) error {
	n, found := d.find(path)
	if found && decimalComma(n) != "" {
		return d.errorAt(n, path, "%w; %s", fmt.Errorf(format, args...), decimalComma(n))
	}
	return d.errorAt(n, path, format, args...)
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
	return d.Errorf(mistake.Field, "%w", mistake.Cause)
}
