package document

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"go.yaml.in/yaml/v3"
)

// fits reports whether a tree stays within a number of nodes and a depth, once its aliases are expanded.
func fits(n *yaml.Node, budget *int, depth int) bool {
	*budget--
	if *budget < 0 || depth < 0 {
		return false
	}
	for _, child := range n.Content {
		if !fits(child, budget, depth-1) {
			return false
		}
	}
	return n.Alias == nil || fits(n.Alias, budget, depth-1)
}

// expand copies a tree, replacing aliases and merge keys by what they stand for, and finds the slips in it.
func (d *Document) expand(n *yaml.Node, path string) (*yaml.Node, error) {
	if n.Alias != nil {
		return d.expand(n.Alias, path)
	}
	if err := d.findSlips(n, path); err != nil {
		return nil, err
	}
	copied := &yaml.Node{Kind: n.Kind, Style: n.Style, Tag: n.Tag, Value: n.Value, Line: n.Line, Column: n.Column}
	for i, child := range n.Content {
		childPath := path
		if n.Kind == yaml.MappingNode && i%2 == 1 {
			childPath = input.Join(path, n.Content[i-1].Value)
		} else if n.Kind == yaml.SequenceNode && child.Kind != yaml.ScalarNode {
			childPath = fmt.Sprintf("%s[%d]", path, i)
		}
		child, err := d.expand(child, childPath)
		if err != nil {
			return nil, err
		}
		copied.Content = append(copied.Content, child)
	}
	if n.Kind != yaml.MappingNode {
		return copied, nil
	}
	if err := d.checkKeys(copied, path); err != nil {
		return nil, err
	}
	return copied, d.merge(copied, path)
}

func (d *Document) checkKeys(mapping *yaml.Node, path string) error {
	lines := map[string]int{}
	for key := range entries(mapping) {
		if key.Kind != yaml.ScalarNode {
			return d.errorAt(key, path, "a key must be a name")
		}
		if first, repeated := lines[key.Value]; repeated {
			return d.errorAt(key, input.Join(path, key.Value), "the key is given twice; the first is on line %d", first)
		}
		lines[key.Value] = key.Line
	}
	return nil
}

// merge has the library resolve a merge key. The inherited keys follow the mapping's own, in the order of the file.
func (d *Document) merge(mapping *yaml.Node, path string) error {
	const maxMerged = 4000 // The library's time grows as the square of the keys.
	i := position(mapping, "<<")
	if i < 0 || mapping.Content[i-1].Tag != "!!merge" {
		return nil
	}
	if budget := maxMerged; !fits(mapping, &budget, maxDepth) {
		return d.errorAt(mapping, path, "a mapping with a merge key is past the limit of %d values", maxMerged)
	}
	var values map[string]yaml.Node
	if err := mapping.Decode(&values); err != nil {
		return d.errorAt(mapping.Content[i], input.Join(path, "<<"), "it merges a mapping, or a list of them")
	}
	mapping.Content = slices.Delete(mapping.Content, i-1, i+1)
	inFileOrder := func(a, b string) int {
		return cmp.Or(values[a].Line-values[b].Line, values[a].Column-values[b].Column, cmp.Compare(a, b))
	}
	for _, name := range slices.SortedFunc(maps.Keys(values), inFileOrder) {
		if value := values[name]; position(mapping, name) < 0 {
			mapping.Content = append(mapping.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: name, Line: value.Line}, &value)
		}
	}
	return nil
}
