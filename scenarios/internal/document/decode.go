package document

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// formulas are written as a mapping that keeps its order.
var formulas = reflect.TypeFor[[]expression.Formula]()

// Decode reads the value at a path into what target points to, by the keys and rules of [input.Key]. Absent and null keys
// leave their fields as they are. With the rule "open", the target takes its keys in any case, and warns of others.
func (d *Document) Decode(path string, target any, rules ...string) error {
	if path == "" {
		d.rootType = reflect.TypeOf(target)
	}
	if n, found := d.find(path); found {
		return d.decode(n, path, reflect.ValueOf(target).Elem(), rules)
	}
	return nil
}

func (d *Document) decode(n *yaml.Node, path string, v reflect.Value, rules input.Rules) error {
	want := yaml.ScalarNode
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		fresh := reflect.New(v.Type().Elem()) // What it pointed to may be shared.
		if !v.IsNil() {
			fresh.Elem().Set(v.Elem())
		}
		v.Set(fresh)
		return d.decode(n, path, v.Elem(), rules)
	case rules.Has("points") && v.Type() == reflect.TypeFor[[][]float64]() && n.Kind == yaml.ScalarNode:
		return d.readPoints(n, path, v)
	case kind == reflect.Slice && rules.Has("named") && isWord(n): // The caller reads it, by [Document.Word].
		return nil
	case kind == reflect.Slice && rules.Has("each") && n.Kind == yaml.ScalarNode:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		return d.decode(n, path, v.Index(0), rules)
	case kind == reflect.Struct || kind == reflect.Map || v.Type() == formulas:
		want = yaml.MappingNode
	case kind == reflect.Slice || kind == reflect.Array:
		want = yaml.SequenceNode
	}
	switch {
	case n.Kind != want:
		return d.wrongKind(n, path, want)
	case v.Kind() == reflect.Struct:
		return d.structure(n, path, v, rules)
	case want == yaml.MappingNode:
		return d.mapping(n, path, v, rules)
	case want == yaml.SequenceNode:
		return d.list(n, path, v, rules)
	}
	if err := d.scalar(n, v, rules); err != nil {
		return d.errorAt(n, path, "%w", err)
	}
	return nil
}

func (d *Document) wrongKind(n *yaml.Node, path string, want yaml.Kind) error {
	kinds := map[yaml.Kind]string{yaml.ScalarNode: "one value", yaml.MappingNode: "keys with values", yaml.SequenceNode: "a list"}
	got := kinds[n.Kind]
	if n.Kind == yaml.ScalarNode {
		got = input.Quote(n.Value)
	}
	parent, key := "", path
	if dot := strings.LastIndex(path, "."); dot >= 0 {
		parent, key = path[:dot], path[dot+1:]
	}
	if place := d.misplaced(key, parent); place != "" && want == yaml.ScalarNode {
		got += "; " + place
	} else if want == yaml.MappingNode {
		got += scalarHint(n)
	} else if want == yaml.SequenceNode && n.Kind == yaml.ScalarNode && strings.Contains(n.Value, ",") {
		got += "; a list is written in []"
	}
	return d.errorAt(n, path, "expected %s, not %s", kinds[want], got)
}

func (d *Document) list(n *yaml.Node, path string, v reflect.Value, rules input.Rules) error {
	if v.Kind() == reflect.Slice {
		v.Set(reflect.MakeSlice(v.Type(), len(n.Content), len(n.Content)))
	}
	for i, item := range n.Content[:min(len(n.Content), v.Len())] { // An item that is two numbers explains a list that is short.
		if err := d.decode(item, fmt.Sprintf("%s[%d]", path, i), v.Index(i), rules); err != nil {
			return err
		}
	}
	if len(n.Content) != v.Len() {
		return d.Errorf(path, "expected %d values, not %d", v.Len(), len(n.Content))
	}
	return nil
}

// mapping adds to a map, and replaces a list of formulas.
func (d *Document) mapping(n *yaml.Node, path string, v reflect.Value, rules input.Rules) error {
	itemType := reflect.TypeFor[string]()
	if v.Kind() == reflect.Map {
		merged := reflect.MakeMap(v.Type())
		for key, value := range v.Seq2() {
			merged.SetMapIndex(key, value)
		}
		v.Set(merged)
		itemType = v.Type().Elem()
	} else {
		v.SetZero()
	}
	for key, value := range entries(n) {
		if isNull(value) {
			continue
		}
		item := reflect.New(itemType).Elem()
		if err := d.decode(value, input.Join(path, key.Value), item, rules); err != nil {
			return err
		}
		if v.Kind() == reflect.Map {
			v.SetMapIndex(reflect.ValueOf(key.Value), item)
		} else {
			v.Set(reflect.Append(v, reflect.ValueOf(expression.Formula{Name: key.Value, Text: item.String()})))
		}
	}
	return nil
}

func (d *Document) structure(n *yaml.Node, path string, v reflect.Value, rules input.Rules) error {
	known, varies := input.Names(v), false
	for key, field := range input.Keys(v) {
		if field.Kind() == reflect.Interface {
			if err := d.variant(n, path, key.Name, field); err != nil {
				return err
			}
			varies = true
			if !field.IsNil() {
				known = append(known, input.Names(field.Elem())...)
			}
		}
	}
	for key := range entries(n) {
		var err error
		if rules.Has("open") {
			err = d.adoptKey(n, key, path, known)
		} else if !slices.Contains(known, key.Value) {
			err = d.refuseKey(n, key, path, v, known, varies)
		}
		if err != nil {
			return err
		}
	}
	return d.fields(n, path, v)
}

// adoptKey is for a format that other programs also write, and add keys to.
func (d *Document) adoptKey(mapping, key *yaml.Node, path string, known []string) error {
	switch lower := strings.ToLower(key.Value); {
	case !slices.Contains(known, lower):
		d.warnAt(key, input.Join(path, key.Value), "the key is unknown, and has no effect; %s", input.Suggest(key.Value, known))
	case lower != key.Value && position(mapping, lower) >= 0:
		return d.errorAt(key, input.Join(path, key.Value), "the key is also given as %s", lower)
	default:
		key.Value = lower
	}
	return nil
}

func (d *Document) fields(n *yaml.Node, path string, v reflect.Value) error {
	for key, field := range input.Keys(v) {
		value := child(n, key.Name)
		switch own := input.Join(path, key.Name); {
		case field.Kind() == reflect.Interface:
		case value != nil:
			if err := d.decode(value, own, field, key.Rules); err != nil {
				return err
			}
		case key.Rules.Has("required") && field.IsZero():
			return d.errorAt(n, own, "it is missing")
		}
	}
	return nil
}
