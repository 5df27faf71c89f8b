package document

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

func split(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
}

// position returns the index in n.Content of the value that a key or a number names, or −1.
func position(n *yaml.Node, key string) int {
	if i, err := strconv.Atoi(key); err == nil && n.Kind == yaml.SequenceNode && i >= 0 && i < len(n.Content) {
		return i
	}
	for i := 0; n.Kind == yaml.MappingNode && i < len(n.Content); i += 2 {
		if n.Content[i].Value == key {
			return i + 1
		}
	}
	return -1
}

// child returns the value of a key, or nil if that is absent or null.
func child(n *yaml.Node, key string) *yaml.Node {
	if i := position(n, key); i >= 0 && !isNull(n.Content[i]) {
		return n.Content[i]
	}
	return nil
}

// find returns the node at a path, or else the deepest one on the way there.
func (d *Document) find(path string) (n *yaml.Node, found bool) {
	n = d.root
	for _, key := range split(path) {
		i := position(n, key)
		if i < 0 {
			return n, false
		}
		n = n.Content[i]
	}
	return n, !isNull(n)
}

// Has reports whether the document gives a value at a path.
func (d *Document) Has(path string) bool { _, found := d.find(path); return found }

// IsOverridden reports whether the value at a path came from [Document.Set].
func (d *Document) IsOverridden(path string) bool {
	n, found := d.find(path)
	return found && n.Line == overridden
}

// Keys lists the keys of the mapping at a path.
func (d *Document) Keys(path string) (keys []string) {
	if n, found := d.find(path); found && n.Kind == yaml.MappingNode {
		for key := range entries(n) {
			keys = append(keys, key.Value)
		}
	}
	return keys
}

// Remove deletes a key, if it is there.
func (d *Document) Remove(parent, key string) {
	if n, found := d.find(parent); found && n.Kind == yaml.MappingNode {
		if i := position(n, key); i >= 0 {
			n.Content = slices.Delete(n.Content, i-1, i+1)
		}
	}
}

// Set puts a value, written in YAML, at a path. It adds the keys that are absent.
func (d *Document) Set(path, text string) error {
	refuse := func(cause error) error { return &input.Error{File: d.File, Field: "--set " + path, Cause: cause} }
	known := len(d.Warnings)
	value, err := d.parse([]byte(text), path)
	for i := known; i < len(d.Warnings); i++ { // They have the lines of the text, not of the file.
		d.Warnings[i] = "--set " + d.Warnings[i][max(0, strings.Index(d.Warnings[i], ": "+path)+2):]
	}
	if mistake, ok := errors.AsType[*input.Error](err); ok {
		return &input.Error{File: d.File, Field: "--set " + cmp.Or(mistake.Field, path), Cause: mistake.Cause}
	}
	if value == nil {
		value = &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null"}
	}
	markOverridden(value)
	keys := split(path)
	if len(keys) == 0 || len(keys) > maxDepth {
		return refuse(errors.New("write it as key=value, such as planner.particles=12"))
	}
	slot := &d.root
	for depth, key := range keys {
		if isNull(*slot) {
			*slot = &yaml.Node{Kind: yaml.MappingNode, Line: overridden}
		}
		n := *slot
		if position(n, key) < 0 {
			if n.Kind != yaml.MappingNode {
				return refuse(fmt.Errorf("%s has no entry %q", strings.Join(keys[:depth], "."), key))
			}
			n.Content = append(n.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: key, Line: overridden}, &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null"})
		}
		slot = &n.Content[position(n, key)]
	}
	*slot = value
	return nil
}

func markOverridden(n *yaml.Node) {
	n.Line = overridden
	for _, child := range n.Content {
		markOverridden(child)
	}
}

// Word returns the text at a path, if that starts with a letter, and is otherwise empty.
func (d *Document) Word(path string) string {
	if n, found := d.find(path); found && isWord(n) {
		return n.Value
	}
	return ""
}

func isWord(n *yaml.Node) bool {
	first, _ := utf8.DecodeRuneInString(n.Value)
	return n.Kind == yaml.ScalarNode && unicode.IsLetter(first)
}
